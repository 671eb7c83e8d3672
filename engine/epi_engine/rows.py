"""Rows of a report: as columns of plain values, as arrays, and as CSV."""

import csv
import io
import itertools
import math
import re
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

from epi_engine.errors import printable

if TYPE_CHECKING:  # `--help` and `list` print rows too, and start faster without NumPy
    from epi_engine.arrays import Array

Columns: TypeAlias = Mapping[str, Sequence[Any]]  # of equal length; None is a missing value
Table: TypeAlias = dict[str, list[Any]]

PAGE = 1000  # rows
_TYPE_CODES = {int: "q", float: "d"}
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠](?!\d+(\.\d+)?$)")


def one_row(row: Mapping[str, Any]) -> Table:
    """The columns of a single `row`."""
    return {name: [value] for name, value in row.items()}


def led_by(labels: Mapping[str, Any], columns: Columns) -> Columns:
    """Some `columns`, after a constant column for each of the `labels`."""
    length = len(next(iter(columns.values())))
    led: dict[str, Sequence[Any]] = {key: [value] * length for key, value in labels.items()}
    led.update(columns)
    return led


def as_table(columns: Mapping[str, "Array"]) -> Table:
    """Some `columns` of arrays as plain values, with None for NaN and text for a date."""
    table = {}
    for name, column in columns.items():
        table[name] = column.tolist()
        if column.dtype.kind == "M":
            table[name] = [date and date.isoformat() for date in table[name]]
        if column.dtype.kind == "f" and math.isnan(column.sum()):
            table[name] = [None if math.isnan(value) else value for value in table[name]]
    return table


def as_array(column: Sequence[Any]) -> "Array":
    """A `column` of plain values as an array. A missing number becomes NaN."""
    import numpy as np

    if column and type(column[0]) in _TYPE_CODES:
        # Most columns hold numbers of one type, and this is the quickest way to read them.
        with suppress(struct.error):
            code = _TYPE_CODES[type(column[0])]
            return np.frombuffer(struct.pack(f"{len(column)}{code}", *column), code).copy()
    types = set(map(type, column))
    if types == {int} or types == {bool}:
        return np.array(column)
    if types <= {int, float, type(None)}:
        return np.array(column, np.float64)
    objects = np.empty(len(column), object)
    objects[:] = column
    return objects


def cell(value: object, digits: int = 10) -> str:
    """A `value` as the text of one cell. A fraction gets so many significant `digits`."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"{value:.{digits}g}" if isinstance(value, float) else printable(str(value))


def csv_cell(value: object) -> str:
    """As `cell`, but a `value` that a spreadsheet would run gets a leading apostrophe."""
    text = cell(value)
    return "'" + text if isinstance(value, str) and _FORMULA.match(text) else text


def pages(columns: Iterable[Iterable[Any]]) -> Iterator[list[tuple[Any, ...]]]:
    """Yield the rows of some `columns` a page at a time, so that no long run is held as text."""
    rows = zip(*columns, strict=True)
    while page := list(itertools.islice(rows, PAGE)):
        yield page


class CsvReport:
    """Writes rows as CSV as they come. It hands whole lines to `write`."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self._has_header = False

    def add(self, columns: Columns) -> None:
        """Write more rows, which have the same `columns` as before."""
        if not self._has_header:
            self._put([tuple(map(csv_cell, columns))])
            self._has_header = True
        for page in pages(map(_as_csv_cells, columns.values())):
            self._put(page)

    def finish(self) -> None:
        """CSV has nothing after its rows."""

    def _put(self, rows: list[tuple[Any, ...]]) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        self._write(text.getvalue())


def _as_csv_cells(column: Sequence[Any]) -> Iterable[Any]:
    """Counts need no formatting, and most cells are counts."""
    return column if set(map(type, column)) == {int} else map(csv_cell, column)
