"""A table from a text file, whose columns are asked for by name."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from testbed.errors import InputError, listing, suggestion
from testbed.io.tables.body import Body
from testbed.io.tables.cells import CellError, is_missing, to_label
from testbed.io.tables.clock import MISSING_TIME, is_clock_time, seconds_since_first
from testbed.io.tables.decimal_marks import read_column
from testbed.io.tables.layout import Column, find_layout
from testbed.io.tables.units import TIME_NAMES, seconds_in
from testbed.io.text import read_text

SIZE_LIMIT = 1 << 30


def read_table(path: Path) -> "Table":
    """Read a table of at most 1 GiB whose cells are set apart by , ; | tabs or spaces."""
    return Table(path, read_text(path, limit=SIZE_LIMIT))


class Table:
    """Named columns of equal length. A bad cell is reported when its column is asked for."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self._layout = find_layout(path, text)
        self._body = Body(path, text, self._layout)
        self.names: tuple[str, ...] = tuple(column.name for column in self._layout.columns)
        self._exact: dict[str, list[Column]] = {}
        self._folded: dict[str, list[Column]] = {}
        for column in self._layout.columns:
            for spelling in {column.name, column.heading}:
                self._exact.setdefault(spelling, []).append(column)
                self._folded.setdefault(_fold(spelling), []).append(column)

    def __len__(self) -> int:
        return len(self._body.lines)

    def find(self, name: str) -> str | None:
        """The entry of `names` that matches exactly, or else the only one in any letter case."""
        names = {column.name for column in self._matches(name)}
        return names.pop() if len(names) == 1 else None

    def unit(self, name: str) -> str:
        """The column's unit, or "" if the file gives none."""
        return self._column(name).unit

    def line(self, row: int) -> int:
        """The line of the file, counted from 1, on which a data row (counted from 0) begins."""
        return int(self._body.lines[row])

    def numbers(self, name: str) -> NDArray[np.float64]:
        """The column's values in a new array, with NaN where one is missing."""
        column = self._column(name)
        values = self._body.numbers(column.position)
        if values is not None:
            return values
        with self._placing_errors(column):
            return read_column(list(self._body.cells(column.position)), self._layout.marks)

    def labels(self, name: str) -> list[str]:
        """The column's cells as trimmed text, with whole numbers as "3" and not "3.0"."""
        decimal_mark = self._layout.marks.sole_decimal or "."
        label = cache(lambda cell: to_label(cell, decimal_mark))  # Labels repeat, row after row.
        return list(map(label, self._body.cells(self._column(name).position)))

    def time_column(self, column: str | None = None) -> str:
        """The name of the time column: `column`, or else `time`, or else `t`."""
        if column is not None:
            return self._column(column).name
        for name in TIME_NAMES:
            if self._matches(name):
                return self._column(name).name
        raise InputError(
            f"{self.path}: no column is named 'time' or 't'. Name the time column with --time COL "
            f"or give the sample rate with --rate HZ. The columns are {listing(self.names)}."
        )

    def seconds(self, column: str | None = None) -> NDArray[np.float64]:
        """The times in seconds; clock times and dates count from the first row. Any order goes."""
        time = self._column(self.time_column(column))
        with self._placing_errors(time):
            first = next((c for c in self._body.cells(time.position) if not is_missing(c)), "")
            if is_clock_time(first):
                return seconds_since_first(self._body.cells(time.position), time.unit)
            values = self.numbers(time.name)
            if not np.isfinite(values).all():
                row = int(np.argmin(np.isfinite(values)))
                cause = MISSING_TIME if np.isnan(values[row]) else "the time is infinite."
                raise CellError(row, cause)
        size = seconds_in(time.unit or "s")
        if size is None:
            raise InputError(
                f"{self.path}, column {time.name!r}: {time.unit!r} is not a known unit of time. "
                "Use ns, µs, ms, s, min, h or d."
            )
        # Dividing by 1000 rounds correctly, where multiplying by 0.001 does not.
        return values * size.numerator / size.denominator

    def _matches(self, name: str) -> list[Column]:
        return self._exact.get(name) or self._folded.get(_fold(name), [])

    def _column(self, name: str) -> Column:
        matches = self._matches(name)
        if not matches:
            hint = suggestion(name, self.names)
            raise InputError(f"{self.path}: there is no column {name!r}. {hint}")
        if len(set(matches)) > 1:
            places = " and ".join(f"{match.position + 1} ({match.heading!r})" for match in matches)
            raise InputError(
                f"{self.path}, line {self._layout.header_line}: the name {name!r} is repeated, "
                f"in columns {places}. Rename all but one."
            )
        return matches[0]

    @contextmanager
    def _placing_errors(self, column: Column) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            place = f"{self.path}, line {self.line(error.row)}, column {column.name!r}"
            raise InputError(f"{place}: {error}") from None


def _fold(name: str) -> str:
    """A form in which letter case, the coding of accents and the kind of space do not count."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
