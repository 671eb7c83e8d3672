"""Whole runs beside version 1.0.0, which is taken from the repository's history."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.measuring import Row

_RELEASE = "833e65d"
_ROOT = Path(__file__).parent.parent

# Two versions cannot share a process. Each answers a line of JSON with its time and its counts.
_WORKER = """
import json, sys, time
from epi_engine import load_scenario, simulate
for line in sys.stdin:
    tables, seed = json.loads(line)
    scenario = load_scenario(tables)
    began = time.process_time()
    series = simulate(scenario, seed).series
    seconds = time.process_time() - began
    counts = [series[name].tolist() for name in "SEIRV" if name in series]
    print(json.dumps([seconds, counts]), flush=True)
"""

# From a question, such as a scenario's tables and a seed, to a processor time and some counts.
Version = Callable[..., tuple[float, Any]]


@contextmanager
def _version_in(folder: Path, program: str) -> Iterator[Version]:
    with subprocess.Popen(
        [sys.executable, "-c", program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(folder / "engine")},
    ) as worker:
        if sys.platform == "linux":  # virtual cores differ in speed, so both versions get one
            os.sched_setaffinity(worker.pid, {max(os.sched_getaffinity(0))})

        def run(*question: Any) -> tuple[float, Any]:
            assert worker.stdin and worker.stdout
            print(json.dumps(question), file=worker.stdin, flush=True)
            seconds, counts = json.loads(worker.stdout.readline())
            return seconds, counts

        yield run


@contextmanager
def _released_source() -> Iterator[Path]:
    """A folder that holds the engine of version 1.0.0."""
    archive = subprocess.run(["git", "archive", _RELEASE, "engine"], cwd=_ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"these rows need a clone of the repository that has commit {_RELEASE}.")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


@contextmanager
def both_versions(program: str = _WORKER) -> Iterator[tuple[Version, Version]]:
    """Start a `program` in this version and in version 1.0.0, each in a process of its own."""
    with (
        _released_source() as folder,
        _version_in(_ROOT, program) as ours,
        _version_in(folder, program) as released,
    ):
        yield ours, released


def beside_released(
    versions: tuple[Version, Version],
    work: str,
    tables: dict[str, Any],
    at_least: float | None,
    rounds: int = 7,
) -> Row:
    """Time one scenario in both versions, in turns. Every seed must give the same counts."""
    ours, released = versions
    our_times = []
    their_times = []
    for seed in range(rounds + 1):
        our_time, our_counts = ours(tables, seed)
        their_time, their_counts = released(tables, seed)
        if our_counts != their_counts:
            raise SystemExit(f"{work}: seed {seed} no longer gives the counts of version 1.0.0.")
        if seed:  # the first run loads the kernels
            our_times.append(our_time)
            their_times.append(their_time)
    mine = statistics.median(our_times)
    other = statistics.median(their_times)
    beside = f"1.0.0: {1000 * other:,.0f} ms"
    return Row(work, f"{1000 * mine:,.0f} ms", beside, other / mine, at_least=at_least)
