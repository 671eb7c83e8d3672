"""What the Python functions use in place of a terminal: arguments in, arrays out."""

import os
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from epi_engine import limits
from epi_engine.arrays import Array
from epi_engine.errors import InputError, quoted
from epi_engine.experiments.experiment import Resources
from epi_engine.experiments.progress import Progress, ProgressBar, ProgressCallback
from epi_engine.rows import Columns, Table, as_array
from epi_engine.runs.arguments import argument
from epi_engine.scenario.kinds import Text, Whole

ProgressChoice: TypeAlias = bool | Callable[[int, int], object]


class Collector:
    """A `Reader` that keeps everything.

    Attributes:
        notes: The notes so far.
    """

    def __init__(self) -> None:
        self._table: Table = defaultdict(list)
        self.notes: list[str] = []

    def add(self, columns: Columns) -> None:
        table = self._table
        for name, column in columns.items():
            table[name].extend(column)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def arrays(self) -> dict[str, Array]:
        """The rows so far, as an array for each column."""
        return {name: as_array(column) for name, column in self._table.items()}


def resources_of(
    jobs: int | None,
    scheduler: str | None,
    out: str | os.PathLike[str] | None,
    progress: ProgressChoice,
) -> Resources:
    """Check the arguments `jobs`, `scheduler`, `out` and `progress` of a public function."""
    if jobs is not None:
        jobs = argument("jobs", Whole(1, limits.JOBS), jobs)
    if scheduler is not None:
        scheduler = argument("scheduler", Text(), scheduler)
        jobs = None if jobs == 1 else jobs  # 1 is only the default
    folder = None if out is None else Path(argument("out", Text(), out)).expanduser()
    return Resources(jobs, scheduler, folder, _progress_of(progress))


def _progress_of(choice: ProgressChoice) -> Progress | None:
    if callable(choice):
        return ProgressCallback(choice)
    if choice not in (True, False, None):
        raise InputError(f"progress: {quoted(choice)} is neither True, False nor a function.")
    return ProgressBar(_LineOnStderr()) if choice else None


class _LineOnStderr:
    """Draws each line over the last. Notebooks know a carriage return, but no code for erasing."""

    def __init__(self) -> None:
        self._line = ""

    def __call__(self, line: str) -> None:
        if line != self._line:
            blank = "" if line else " " * min(len(self._line), 79) + "\r"
            sys.stderr.write(f"\r{line}{blank}")
            sys.stderr.flush()
            self._line = line
