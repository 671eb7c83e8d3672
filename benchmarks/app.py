"""The live app in a pseudo-terminal of 200 × 55."""

import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import psutil

from benchmarks.measuring import Row
from benchmarks.terminal import Terminal
from epi_engine import load_scenario, simulate

_SIZE = (200, 55)
_CLOCK = re.compile(rb"mt ([\d,.]+)")
_RIGHT, _LEFT = "\x1b[C", "\x1b[D"
_FIT, _CLEAR_LINE = "f", "\x15"
_LATTICE = "monteiro-endemic --seed 1 --set disease.infectivity=1.2 --set lattice.size="
_NETWORK = (
    "random-network --seed 1 --set network.size=100000 --set initial.infected=5% "
    "--set disease.waning_rate=0.05"
)
_VALUES = {"monteiro-endemic": (b"m1.25", b"m1.2\x1b"), "random-network": (b"m0.04", b"m0.03")}


class Viewer:
    """Reads the app's output no faster than a link would carry it."""

    def __init__(self, terminal: Terminal, bits_per_second: float = 1e12) -> None:
        self.terminal, self._rate = terminal, bits_per_second / 8

    def read(self, seconds: float, until: bytes | None = None) -> bytes:
        seen, end = bytearray(), time.perf_counter() + seconds
        free_at = time.perf_counter()
        while time.perf_counter() < end:
            seen += (data := self.terminal.read(end - time.perf_counter(), 4096))
            if until and until in seen[-len(data) - len(until) :]:
                return bytes(seen)
            free_at = max(free_at, time.perf_counter() - 0.005) + len(data) / self._rate
            if (wait := free_at - time.perf_counter()) > 0:
                time.sleep(wait)
        if until:
            raise SystemExit(f"the app never showed {until!r}.")
        return bytes(seen)

    def first_frame(self) -> float:
        self.read(120, "█".encode())  # in the legend under the world
        return time.perf_counter() - self.terminal.started

    def frames_per_second(self, seconds: float = 6) -> float:
        return len(set(_CLOCK.findall(self.read(seconds)))) / seconds

    def key_delay(self, values: tuple[bytes, bytes]) -> float:
        """The median milliseconds from an arrow key to the new value on screen."""
        delays = []
        for number in range(20):
            self.read(0.21)
            began = time.perf_counter()
            self.terminal.press((_RIGHT, _LEFT)[number % 2])
            self.read(30, values[number % 2])
            delays.append(time.perf_counter() - began)
        return 1000 * statistics.median(delays)


def _live(
    name: str, arguments: str, frames: float | None, delay: float, link: float = 1e12
) -> Iterator[Row]:
    with Terminal(arguments.split(), _SIZE) as terminal:
        viewer = Viewer(terminal, link)
        viewer.first_frame()
        terminal.press("+")  # 60 steps a second, so that the pace does not cap the frames
        viewer.read(3)
        yield Row(f"{name}: frames", "", "", viewer.frames_per_second(), "/s", at_least=frames)
        milliseconds = viewer.key_delay(_VALUES[arguments.split()[0]])
        yield Row(f"{name}: key delay", "", "", milliseconds, " ms", at_most=delay)


def _wait_for_background_work(viewer: Viewer, process: psutil.Process) -> None:
    """The trial of the last change goes on in a pause. It takes about a fifth of a core."""
    for _ in range(60):
        process.cpu_percent()
        viewer.read(2)
        if process.cpu_percent() < 10:
            return


def _long_history() -> Iterator[Row]:
    with Terminal((_LATTICE + "200").split(), _SIZE) as terminal:
        viewer, process = Viewer(terminal), psutil.Process(terminal.process.pid)
        viewer.first_frame()
        terminal.press("+" * 10)
        sizes = []
        for steps in (200_000, 1_200_000):
            while (
                not (times := _CLOCK.findall(viewer.read(1)))
                or int(times[-1].replace(b",", b"")) < steps
            ):
                pass
            sizes.append(process.memory_info().rss / 1e6)
        ours, beside = f"{sizes[1]:.0f} MB", f"before: {sizes[0]:.0f} MB"
        yield Row("memory after a million more steps", ours, beside, sizes[1] / sizes[0])
        terminal.press("-" * 6)
        viewer.read(1)
        yield Row("200² after those steps: frames", "", "", viewer.frames_per_second(), "/s", 30)
        delay = viewer.key_delay(_VALUES["monteiro-endemic"])
        yield Row("200² after those steps: key delay", "", "", delay, " ms", at_most=100)
        terminal.press(" ")
        _wait_for_background_work(viewer, process)
        process.cpu_percent()
        viewer.read(5)
        yield Row(
            "paused, after the trial", "", "", process.cpu_percent(), "% of a core", at_most=2
        )


def _beside_the_trial() -> Iterator[Row]:
    """The frames of the opening screen while the trial runs, over those once it has ended."""
    with Terminal(["waves", "--seed", "1"], _SIZE) as terminal:
        viewer = Viewer(terminal)
        viewer.first_frame()
        terminal.press("+")
        viewer.read(6)  # until the waves fill the lattice, so that all frames cost alike
        terminal.press(_RIGHT)  # a change starts the trial and the mean of replicates again
        during = viewer.frames_per_second(4)
        terminal.press(" ")
        _wait_for_background_work(viewer, psutil.Process(terminal.process.pid))
        terminal.press(" ")
        after = viewer.frames_per_second(2)
        ours = f"{during:.0f}/s"
        yield Row(
            "frames during the trial", ours, f"after: {after:.0f}/s", during / after, "×", 0.9
        )


def _beside_a_fit() -> Iterator[Row]:
    """The lattice of 200² runs on, while its infectivity is fitted to some of its own counts."""
    scenario = load_scenario("monteiro-endemic", {"lattice.size": 200, "duration": 400})
    counts = simulate(scenario, 2).series["infections"][1:]
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "cases.csv")
        data.write_text("t,cases\n" + "".join(f"{t},{n}\n" for t, n in enumerate(counts, 1)))
        with Terminal([*(_LATTICE + "200").split(), "--data", str(data)], _SIZE) as terminal:
            viewer = Viewer(terminal)
            viewer.read(120, b"misfit")
            terminal.press("+")
            viewer.read(3)
            terminal.press(_FIT)
            viewer.read(10, b"Fit which keys")
            terminal.press(_CLEAR_LINE + "disease.infectivity=0.5:2\r")
            viewer.read(60, b"/12,000")
            viewer.read(1)
            frames = viewer.frames_per_second()
            milliseconds = viewer.key_delay((b"m1.3", b"m1.2\x1b"))
            if not psutil.Process(terminal.process.pid).children():
                raise SystemExit("the fit ended before the app had been measured.")
    yield Row("200² during a fit: frames", "", "", frames, "/s", at_least=30)
    yield Row("200² during a fit: key delay", "", "", milliseconds, " ms", at_most=100)


def _starts(scenario: str) -> Iterator[Row]:
    """A start with an empty kernel cache, and then five with the cache that it leaves."""
    with tempfile.TemporaryDirectory() as cache:
        start = partial(Terminal, [scenario], _SIZE, {"NUMBA_CACHE_DIR": cache})
        with start() as terminal:
            viewer = Viewer(terminal)
            viewer.read(120, b"Compiling")
            told = time.perf_counter() - terminal.started
            cold = viewer.first_frame()
            viewer.read(8)  # let it compile what the steps need
        warm = []
        for _ in range(5):
            with start() as terminal:
                warm.append(Viewer(terminal).first_frame())
    yield Row(f"{scenario}, cold: says that it compiles", "", "", told, " s", at_most=1.5)
    yield Row(f"{scenario}, cold: first frame", "", "", cold, " s", at_most=15)
    yield Row(f"{scenario}, warm: first frame", "", "", statistics.median(warm), " s", at_most=1.5)


def rows() -> Iterator[Row]:
    for scenario in ("waves", "aiello-outbreak", "scale-free", "davoudi-poisson"):
        yield from _starts(scenario)
    for side in (200, 1000, 4096):
        yield from _live(f"{side}²", _LATTICE + str(side), 30 if side <= 1000 else None, 100)
    yield from _live("network of 10⁵", _NETWORK, None, 100)
    yield from _live("1000² at 10 Mbit/s", _LATTICE + "1000", None, 500, 1e7)
    yield from _beside_the_trial()
    yield from _beside_a_fit()
    yield from _long_history()
