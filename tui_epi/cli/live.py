"""`epi-tui`: the live app."""

import os
import signal
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from epi_engine.errors import InputError, InputWarning, RunError, printable
from epi_engine.observations.opening import open_to_watch
from epi_engine.saving import require_writable
from epi_engine.scenario import data_keys, library
from epi_engine.scenario.scenario import Scenario
from epi_engine.scenario.spelling import plain_path
from tui_epi.cli.messages import say
from tui_epi.cli.options import Options

if TYPE_CHECKING:
    from tui_epi.app.live.runner import Tone

# Python's own 5 ms would make each key wait many times over for a busy background thread.
_SWITCH_SECONDS = 0.0005
# After each paint, Textual waits for one or two ticks of a timer before it paints again. At its own
# 60 ticks a second, that wait loses frames and delays keys. The runner still sets the frame rate.
_PAINT_TICKS_PER_SECOND = 240


def run(options: Options) -> None:
    """Run the app as the `options` say. Unless it fails, this ends the process."""
    serial_interval = None
    try:
        scenario, notes = _load(options)
        if options.short_keys or options.serial_interval:
            from tui_epi.cli.live_data import check_data

            serial_interval = check_data(options, scenario)
    except InputError as error:
        from tui_epi.cli.case_files import with_data_flags

        raise InputError(with_data_flags(str(error))) from None
    has_terminal = sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()
    if not has_terminal or _terminal_is_dumb():
        name = f" {printable(options.subject)}" if options.subject else ""
        raise InputError(f"the live app needs a terminal. For data, use: epi-tui --batch{name}")
    if options.record:
        _check_record(options.record)
    if not sys.stderr.isatty():  # Textual draws on stderr
        sys.__stderr__ = sys.__stdout__  # type: ignore[misc]
    sys.setswitchinterval(_SWITCH_SECONDS)
    os.environ.setdefault("TEXTUAL_FPS", str(_PAINT_TICKS_PER_SECOND))  # read on its import
    from tui_epi.app.lifetime import Lifetime
    from tui_epi.app.main import EpiApp

    app = EpiApp(
        scenario,
        paused=options.paused,
        dark=options.theme != "light" if options.theme else not _background_is_light(),
        ascii_only=options.ascii or not _terminal_has_unicode(),
        notes=notes,
    )
    app.main_screen.data.serial_interval = serial_interval
    if Lifetime(app, options.record).run():
        say(f"recorded {options.record}")
    elif options.record:
        say("nothing was recorded, as the run had not begun")
    if app.failure:
        raise app.failure
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for writer in app.main_screen.files.writers:
        if writer.is_alive():
            say(f"still writing {writer.name}; press Ctrl-C to abandon it")
            writer.join()
    for text in app.unseen:
        say(text)
    if app.return_code or app.has_crashed:
        raise RunError("the app stopped because of the fault above.")
    sys.stdout.flush()
    os._exit(0)  # at once, as a kernel or a compilation on another thread cannot be interrupted


def _load(options: Options) -> tuple[Scenario, list[tuple[str, "Tone"]]]:
    """The app's screen will hide stderr, so it is given the warnings to show again."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        origin = "the command line" if options.short_keys else "--set"
        data = options.short_keys.get(data_keys.FILE.key)
        if data and not options.subject:  # as if the file had been named alone
            from epi_engine.observations.first_guess import scenario_around_cases

            scenario = scenario_around_cases(plain_path(data), options.overrides, origin)
        else:
            scenario = open_to_watch(options.subject or library.DEFAULT, options.overrides, origin)
        scenario.make_remarks()
    texts = [str(each.message) for each in caught]
    for text in texts:
        say(f"warning: {text}")
    return scenario, [("\n".join(texts), "warning")] if texts else []


def _check_record(path: Path) -> None:
    name = printable(str(path))
    require_writable(path, "--record")
    if os.path.lexists(path):
        print(f"Overwrite {name} on exit? [y/N] ", end="", flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise InputError(f"--record: {name} exists, and is left alone. Name another file.")


def _terminal_is_dumb() -> bool:
    return os.environ.get("TERM") in ("dumb", "unknown")


def _terminal_has_unicode() -> bool:
    # Python takes the C locale for UTF-8, but one that is asked for by name means ASCII.
    plain = os.environ.get("LC_ALL") in ("C", "POSIX")
    old = os.environ.get("TERM", "").startswith(("vt", "linux"))  # no braille in these fonts
    return "utf" in sys.stdout.encoding.lower() and not (plain or old)


def _background_is_light() -> bool:
    return os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")
