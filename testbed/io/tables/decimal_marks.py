"""Tells decimal marks from thousands separators, by the cells that can be read only one way."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from testbed.io.tables.cells import CellError, to_number, trim

_OTHER_MARK = {".": ",", ",": "."}
_WITH_THOUSANDS = {
    ".": re.compile(r"[+\-\u2212]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+\-\u2212]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


@dataclass(frozen=True)
class Marks:
    """The marks that some cells prove to be in use, for decimals and for thousands."""

    decimal: frozenset[str]
    thousands: frozenset[str] = frozenset()

    @property
    def sole_decimal(self) -> str:
        """The one decimal mark, or "" while there is doubt."""
        return next(iter(self.decimal)) if len(self.decimal) == 1 else ""


def proven_marks(cells: Iterable[str]) -> Marks:
    """What the cells show: 0,5 proves a decimal comma, while 1,234 proves nothing."""
    decimal, thousands = set(), set()
    for cell in cells:
        readings = _readings(cell) if "." in cell or "," in cell else {}
        if len(readings) == 1:
            (mark,) = readings
            decimal.add(mark)
            if _OTHER_MARK[mark] in cell:
                thousands.add(_OTHER_MARK[mark])
    return Marks(frozenset(decimal), frozenset(thousands))


def read_column(cells: Sequence[str], table_marks: Marks) -> NDArray[np.float64]:
    """Numbers from cells in any notation. The column's own evidence outranks the table's."""
    values = np.empty(len(cells))
    doubtful = []
    for row, cell in enumerate(cells):
        readings = _readings(cell)
        if not readings:
            raise CellError(row, f"{trim(cell)[:60]!r} is not a number.")
        values[row] = next(iter(readings.values()))
        if len(readings) == 2 and ("." in cell or "," in cell):
            doubtful.append((row, trim(cell), readings))
    if doubtful:
        marks = proven_marks(cells)
        decimal_mark = (marks if marks.decimal else table_marks).sole_decimal
        thousands = marks.thousands | table_marks.thousands
        for row, cell, readings in doubtful:
            # One 1,234 among decimal points may be a slip, so thousands need proof of their own.
            if not decimal_mark or not (
                decimal_mark in cell or _OTHER_MARK[decimal_mark] in thousands
            ):
                small, large = sorted(readings.values(), key=abs)
                raise CellError(
                    row,
                    f"{cell!r} is ambiguous: it could be {small:g} or {large:g}. Save the "
                    "numbers without thousands separators, or with more or fewer decimals.",
                )
            values[row] = readings[decimal_mark]
    return values


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes sense of it."""
    readings = {}
    for mark, other in _OTHER_MARK.items():
        is_grouped = other in cell and _WITH_THOUSANDS[mark].fullmatch(trim(cell))
        with suppress(ValueError):
            readings[mark] = to_number(cell.replace(other, "") if is_grouped else cell, mark)
    return readings
