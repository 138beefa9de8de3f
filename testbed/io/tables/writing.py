"""Writes CSV text that reads back exactly and that a spreadsheet will not run as formulas."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from testbed.io.output import atomic_file
from testbed.io.tables.cells import guard, is_word

# Besides what CSV demands: other separators, and whatever would begin a comment or a rule.
_NEEDS_QUOTES = re.compile(r'[",;|\t\n\r]|^\s*(#|%|//|```)|---|===|___')
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
_CELLS_AT_ONCE = 100_000
_MANY_FLOATS = 20_000  # Fewer do not repay the import of Arrow.


def write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    """A whole table of equally long columns."""
    with atomic_file(path) as stream:
        stream.write(csv_header(list(columns)))
        rows = max(_CELLS_AT_ONCE // len(columns), 1)
        for start in range(0, max(map(len, columns.values())), rows):
            stream.write(csv_rows([each[start : start + rows] for each in columns.values()]))


def csv_header(names: Sequence[str]) -> str:
    """The header line, with its line end."""
    # A line that starts with a word and names the time reads as a header, numbers and all.
    is_evident = "time" in names and is_word(names[0])
    guarded = (
        name if is_evident and _PLAIN_NUMBER.fullmatch(name) else guard(name, is_name=True)
        for name in names
    )
    return ",".join(map(_quoted, guarded)) + "\n"


def csv_rows(columns: Sequence[NDArray[Any] | Sequence[str]], start: str = "") -> str:
    """A line for each row of these equally long columns, each begun with `start`.

    NaN is written as an empty cell.
    """
    cells: list[list[str]] = []
    for are_floats, group in groupby(columns, _is_floats):
        neighbours = list(group)
        if are_floats and sum(map(len, neighbours)) >= _MANY_FLOATS:
            from testbed.io.tables.float_rows import float_rows

            cells.append(float_rows(np.column_stack(neighbours)))
        else:
            cells += map(_cells, neighbours)
    if not any(cells):
        return ""
    if len(cells) == 1 and not start:
        # An empty line would not count as a row.
        return "\n".join(cell or '""' for cell in cells[0]) + "\n"
    return start + f"\n{start}".join(map(",".join, zip(*cells, strict=True))) + "\n"


def _is_floats(column: NDArray[Any] | Sequence[str]) -> bool:
    return isinstance(column, np.ndarray) and column.dtype == np.float64 and column.ndim == 1


def _cells(column: NDArray[Any] | Sequence[str]) -> list[str]:
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "biuf":
        return list(map(cache(lambda text: _quoted(guard(text))), map(str, column)))
    if column.ndim != 1:
        raise ValueError(f"A column must have one dimension, not the shape {column.shape}.")
    if column.dtype.kind == "b":
        column = column.astype(np.uint8)
    cells = list(map(repr, column.tolist()))
    for row in np.flatnonzero(np.isnan(column)).tolist():
        cells[row] = ""
    return cells


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
