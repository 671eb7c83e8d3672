"""The app in a real pseudo-terminal, and the private hooks into Textual."""

import io
import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest
from textual.drivers._writer_thread import WriterThread
from textual.drivers.linux_driver import LinuxDriver

from benchmarks.terminal import Terminal
from epi_engine import load_scenario, simulate
from tui_epi.app.drawing.palette import Palette
from tui_epi.app.drawing.sheet import Sheet
from tui_epi.app.terminal import InputDecoder, SheetRow, output_is_pending


def test_a_whole_visit_is_recorded_and_leaves_the_terminal_as_it_was(tmp_path):
    with Terminal(["--seed", "3", "--record", "seen.toml"], folder=tmp_path) as terminal:
        terminal.wait_for("R0 fitted")
        terminal.wait_for("▀")
        terminal.press("\x1b[C")
        terminal.wait_for("0.45")
        terminal.resize(200, 55)
        terminal.wait_for("people by step")  # which only a wide screen has room for
        terminal.press(" ")
        terminal.wait_for("paused")
        terminal.watch(0.3)
        cases = re.search(r"I +\S+% +([\d,]+)", terminal.text)[1]
        terminal.press("q")
        assert terminal.wait_for_exit() == 0
        assert terminal.modes() == terminal.modes_at_start
        assert terminal.output.rfind(b"\x1b[?1049l") > terminal.output.rfind(b"\x1b[?1049h")
    assert f"{simulate(load_scenario(tmp_path / 'seen.toml')).summary['I']:,}" == cases


@pytest.mark.parametrize("way", ["ctrl+c", "signal"])
def test_it_can_be_quit_while_it_explains_the_first_compilation(tmp_path, way):
    with Terminal([], environment={"NUMBA_CACHE_DIR": str(tmp_path)}) as terminal:
        terminal.wait_for("Compiling")
        if way == "signal":
            terminal.process.send_signal(signal.SIGTERM)
        else:
            terminal.press("\x03")
        assert terminal.wait_for_exit() == 0
        assert terminal.modes() == terminal.modes_at_start
        assert b"Traceback" not in terminal.output


def test_a_run_that_cannot_begin_is_explained_after_the_screen_closes():
    with Terminal(["village", "--set", "initial.infected=[nobody]"]) as terminal:
        assert terminal.wait_for_exit() == 2
        assert b'nobody is called "nobody"' in terminal.output.rpartition(b"\x1b[?1049l")[2]


def test_without_a_terminal_it_points_to_batch():
    done = subprocess.run(
        [sys.executable, "-m", "tui_epi"], stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "--batch" in done.stderr


def test_pending_output_is_noticed():
    assert "_writer_thread" in LinuxDriver.write.__code__.co_names
    writer = WriterThread(io.StringIO())
    app = SimpleNamespace(_driver=SimpleNamespace(_writer_thread=writer))
    assert not output_is_pending(app)
    writer.write("frame")
    assert output_is_pending(app)


def test_a_sheet_row_serves_as_any_strip():
    sheet = Sheet(8, 1, Palette())
    sheet.write(0, 0, "abcdefgh")
    row = SheetRow(sheet, 0, 1, 7)
    assert [part.text for part in row.divide([2, 6, 9])] == ["bc", "defg"]
    assert (row.crop(1, 3).text, row.cell_length) == ("cd", 6)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere only SIGHUP tells")
def test_it_ends_and_records_when_its_terminal_vanishes_without_a_signal(tmp_path):
    with Terminal(["--record", "seen.toml"], folder=tmp_path, controlling=False) as terminal:
        terminal.wait_for("ODE")
        terminal.hang_up()
        assert terminal.process.wait(120) == 0
    assert load_scenario(tmp_path / "seen.toml").title == "Travelling waves"


def test_input_decodes_the_same_wherever_a_read_ends():
    sent = "é".encode() + b"\x1b[M#\xc3\xa9q\xff" + "漢".encode()
    for cut in range(len(sent)):
        decoder = InputDecoder()
        assert decoder.decode(sent[:cut]) + decoder.decode(sent[cut:]) == "é\x1b[M!!!q漢"


def test_corrections_that_arrive_together_act_in_order():
    with Terminal(["village", "--paused"]) as terminal:
        terminal.wait_for("R0 fitted")
        terminal.press(":")
        terminal.wait_for("Set KEY=VALUE")
        terminal.press("wrong\x15seex\x7f=71\x1b[D\x1b[D\x1b[Dd\r")  # ctrl+u, backspace and left
        terminal.wait_for("seed 71")
