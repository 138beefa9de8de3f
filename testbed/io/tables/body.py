"""Reads the rows of a table block by block: plain blocks with Arrow, others cell by cell."""

import csv
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats, Indices
from testbed.errors import InputError
from testbed.io.tables.cells import to_number
from testbed.io.tables.layout import Layout
from testbed.io.tables.rows import checked_rows

# In characters. A large block that is not plain is tried again in small ones.
_LARGE_BLOCK = 1 << 20
_SMALL_BLOCK = 1 << 14
_WORTH_IMPORTING_ARROW = 1 << 18


class _Block(NamedTuple):
    start: int
    end: int
    first_line: int
    is_plain: bool
    values: dict[int, Floats]


class Body:
    """The rows under the header. It keeps their text, for labels and for error messages."""

    def __init__(self, text: str, layout: Layout, place: Callable[[int], str]) -> None:
        self._text, self._layout, self._place = text, layout, place
        self._blocks: list[_Block] = []
        self._unread: set[int] = set()
        self._plain = None
        if len(text) >= _WORTH_IMPORTING_ARROW:
            from testbed.io.tables.plain_blocks import PlainBlocks

            self._plain = PlainBlocks(layout, self._unread)
        self._next_line = layout.data_line
        start, stop = _extent(text, layout.data_line)
        lines = []
        if start < stop:
            # A small block first shows which columns hold text.
            _, end = next(_block_bounds(text, start, stop, _SMALL_BLOCK))
            lines.append(self._read_carefully(start, end))
            for bounds in _block_bounds(text, end + 1, stop, _LARGE_BLOCK):
                lines += self._read(*bounds)
        if not any(map(len, lines)):
            raise InputError(f"{place(0)}: there are no rows of data.")
        self.lines = np.concatenate(lines, dtype=np.int32)

    def numbers(self, position: int) -> Floats | None:
        """A column's values, or None if it holds text or a decimal mark that is in doubt."""
        if position in self._unread:
            return None
        return np.concatenate([block.values[position] for block in self._blocks])

    def cells(self, position: int) -> Iterator[str]:
        """A column's cells as written, perhaps without their padding."""
        return chain.from_iterable(self._cells(block, position) for block in self._blocks)

    def _cells(self, block: _Block, position: int) -> list[str]:
        text = self._text[block.start : block.end]
        if self._plain and block.is_plain:
            return self._plain.cells(text, position)
        rows = checked_rows(text, block.first_line, self._layout, self._place)
        return [row.cells[position] for row in rows]

    def _read(self, start: int, stop: int) -> Iterator[Indices]:
        """Read a large block, giving the lines on which its rows begin."""
        if (lines := self._read_plainly(start, stop)) is not None:
            yield lines
            return
        for first, end in _block_bounds(self._text, start, stop, _SMALL_BLOCK):
            lines = self._read_plainly(first, end)
            yield self._read_carefully(first, end) if lines is None else lines

    def _read_plainly(self, start: int, end: int) -> Indices | None:
        values = self._plain.numbers(self._text[start:end]) if self._plain else None
        if values is None:
            return None
        block = _Block(start, end, self._next_line, True, values)
        self._blocks.append(block)
        self._next_line += len(next(iter(values.values())))
        return np.arange(block.first_line, self._next_line)

    def _read_carefully(self, start: int, end: int) -> Indices:
        text, mark = self._text[start:end], self._layout.marks.sole_decimal
        rows = list(checked_rows(text, self._next_line, self._layout, self._place))
        values = {}
        for position in set(range(self._layout.width)) - self._unread:
            try:
                values[position] = np.array([to_number(row.cells[position], mark) for row in rows])
            except ValueError:
                self._unread.add(position)
        self._blocks.append(_Block(start, end, self._next_line, False, values))
        self._next_line += text.count("\n") + 1
        return np.array([row.line for row in rows], np.intp)


def _extent(text: str, first_line: int) -> tuple[int, int]:
    """From the start of `first_line` to the end of the last line that holds anything."""
    start, stop = 0, len(text)
    for _ in range(first_line - 1):
        start = text.find("\n", start) + 1 or stop
    while stop > start and text[stop - 1].isspace():
        stop -= 1
    return start, _line_end(text, stop, len(text))


def _block_bounds(text: str, start: int, stop: int, size: int) -> Iterator[tuple[int, int]]:
    """Stretches of whole lines, without their last line end."""
    while start <= stop:
        end = _line_end(text, start + size, stop)
        if text.find('"', start, end) >= 0:
            # An odd number of quotes means that the cut would fall inside a cell.
            quotes, furthest = text.count('"', start, end), min(stop, end + csv.field_size_limit())
            while quotes % 2 and end < furthest:
                previous, end = end, _line_end(text, end + 1, stop)
                quotes += text.count('"', previous, end)
        yield start, end
        start = end + 1


def _line_end(text: str, position: int, stop: int) -> int:
    end = text.find("\n", position, stop)
    return stop if end < 0 else end
