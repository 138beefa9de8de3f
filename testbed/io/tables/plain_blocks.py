"""The fast way to read rows. It declines whatever it might read differently from the slow way."""

from collections.abc import Set

import numpy as np
from numpy.typing import NDArray

from testbed.io.tables.layout import Layout
from testbed.io.tables.records import COMMENT_MARKS, SPACES


def read_plain_block(block: str, layout: Layout, unread: Set[int]) -> NDArray[np.float64] | None:
    """Values (rows, width) if every line is a row of plain numbers, else None.

    The columns at the positions in `unread` may hold anything, and their values mean nothing.
    """
    separator = layout.separator
    wanted = [position for position in range(layout.width) if position not in unread]
    if not wanted or '"' in block or not block or block.isspace():
        return None
    if any(mark[0] in block and mark in block for mark in COMMENT_MARKS):
        return None
    if separator == SPACES and not block.isascii():
        return None  # NumPy would split at a no-break space.
    if layout.marks.sole_decimal != ".":
        if "." in block:
            return None
        if layout.marks.sole_decimal == "," and separator != ",":
            block = block.replace(",", ".")

    values = _load(block, separator, unread)
    if values is None and separator != SPACES:
        values = _load(_fill_empty_cells(block, separator), separator, unread)
    if values is None or values.shape[1] < layout.width:
        return None
    missing = np.isnan(values)
    has_surplus_cells = not missing[:, layout.width :].all()
    may_have_empty_rows = missing[:, wanted].all(axis=1).any()
    return None if has_surplus_cells or may_have_empty_rows else values[:, : layout.width]


def _load(block: str, separator: str, unread: Set[int]) -> NDArray[np.float64] | None:
    lines = block.split("\n")
    try:
        values = np.loadtxt(
            lines,
            delimiter=None if separator == SPACES else separator,
            comments=None,
            converters=dict.fromkeys(unread, len),
            ndmin=2,
        )
    except ValueError:
        return None
    # NumPy passes over blank lines, which would put the line numbers out.
    return values if len(values) == len(lines) else None


def _fill_empty_cells(block: str, separator: str) -> str:
    pair, filled = separator * 2, f"{separator}nan{separator}"
    # Neighbouring empty cells share a separator, so one pass fills only every other one.
    text = f"\n{block}\n".replace(pair, filled).replace(pair, filled)
    text = text.replace(f"\n{separator}", f"\nnan{separator}")
    return text.replace(f"{separator}\n", f"{separator}nan\n")[1:-1]
