"""Reads the rows of a table block by block: plain blocks with NumPy, others cell by cell."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from testbed.errors import InputError
from testbed.io.tables.cells import is_value, to_number, trim
from testbed.io.tables.layout import Layout
from testbed.io.tables.plain_blocks import read_plain_block
from testbed.io.tables.records import SPACES, Record, split_records

_BLOCK_CHARACTERS = 1 << 18


@dataclass(frozen=True)
class _Block:
    start: int
    end: int
    first_line: int
    is_plain: bool


class Body:
    """The rows under the header. It keeps their text, for labels and for error messages."""

    def __init__(self, text: str, layout: Layout, place: Callable[[int], str]) -> None:
        self._text, self._layout, self._place = text, layout, place
        self._blocks: list[_Block] = []
        self._unread: set[int] = set()
        most_rows = min(text.count("\n"), len(text) // layout.width) + 1
        values = np.empty((layout.width, most_rows))
        lines = np.empty(most_rows, dtype=np.int32)
        count, first_line = 0, layout.data_line
        for start, end in _block_bounds(text, layout.data_line):
            block = text[start:end]
            numbers = read_plain_block(block, layout, self._unread)
            self._blocks.append(_Block(start, end, first_line, is_plain=numbers is not None))
            if numbers is None:
                rows = list(self._rows(block, first_line))
                numbers = self._convert(rows)
                lines[count : count + len(rows)] = [row.line for row in rows]
                first_line += block.count("\n") + 1
            else:
                lines[count : count + len(numbers)] = first_line + np.arange(len(numbers))
                first_line += len(numbers)
            values[:, count : count + len(numbers)] = numbers.T
            count += len(numbers)
        if not count:
            raise InputError(f"{place(0)}: there are no rows of data.")
        self._values = values[:, :count]
        self.lines = lines[:count]

    def numbers(self, position: int) -> NDArray[np.float64] | None:
        """A column's values, or None if it holds text or a decimal mark that is in doubt."""
        return None if position in self._unread else self._values[position].copy()

    def cells(self, position: int) -> Iterator[str]:
        """A column's cells as written."""
        separator = None if self._layout.separator == SPACES else self._layout.separator
        for block in self._blocks:
            text = self._text[block.start : block.end]
            if block.is_plain:
                yield from [
                    row.split(separator, position + 1)[position] for row in text.split("\n")
                ]
            else:
                yield from [row.cells[position] for row in self._rows(text, block.first_line)]

    def _rows(self, block: str, first_line: int) -> Iterator[Record]:
        lines = block.split("\n")
        for record in split_records(lines, self._layout.separator, first_line):
            line = lines[record.line - first_line]
            if fault := self._fault(record, line):
                raise InputError(f"{self._place(record.line)}: {fault}")
            is_missing_value = self._layout.width == 1 and '"' in line
            if not record.is_comment and (is_missing_value or not record.is_blank):
                yield record

    def _fault(self, record: Record, line: str) -> str | None:
        cells, width = record.cells, self._layout.width
        if record.is_comment:
            is_like_row = len(cells) == width and line[1:2].isalnum() and is_value(trim(cells[-1]))
            if is_like_row and self._layout.starts_with_text:
                return (
                    "this could be a comment or a row. Put its first cell in quotes, "
                    f"or a space after the {line[0]!r}."
                )
        elif record.has_broken_quotes or self._swallows_row(record):
            return "a quotation mark is unmatched or misplaced."
        elif record.is_blank:
            # Dropping a sample would shift all later ones in time.
            if width == 1 and '"' not in line:
                return (
                    "in a table of one column, an empty line could be a missing value. "
                    "Write NaN there or remove the line."
                )
        elif len(cells) < width or any(map(trim, cells[width:])):
            return self._width_fault(cells)
        return None

    def _width_fault(self, cells: list[str]) -> str:
        width = self._layout.width
        fault = f"the row has {len(cells)} cell{'s' * (len(cells) != 1)}, but {width} are expected"
        if len(cells) > width:
            surplus = next(filter(None, map(trim, cells[width:])))
            return f"{fault}. There is no column for {surplus[:60]!r}."
        absent = next(column for column in self._layout.columns if column.position >= len(cells))
        return f"{fault}. It ends before column {absent.name!r}."

    def _swallows_row(self, record: Record) -> bool:
        """Whether two stray quotes have made one cell of what looks like further rows."""
        if record.last_line == record.line:
            return False
        inner = (line for cell in record.cells for line in cell.split("\n")[1:])
        rows = (line.split(self._layout.separator) for line in inner)
        return any(len(row) == self._layout.width > 1 and any(map(is_value, row)) for row in rows)

    def _convert(self, rows: list[Record]) -> NDArray[np.float64]:
        values = np.empty((len(rows), self._layout.width))
        decimal_mark = self._layout.marks.sole_decimal
        for position in set(range(self._layout.width)) - self._unread:
            try:
                values[:, position] = [to_number(row.cells[position], decimal_mark) for row in rows]
            except ValueError:
                self._unread.add(position)
        return values


def _block_bounds(text: str, first_line: int) -> Iterator[tuple[int, int]]:
    """Stretches of whole lines from `first_line` on, without their last line end."""
    start, stop = 0, len(text)
    for _ in range(first_line - 1):
        start = text.find("\n", start) + 1 or stop
    while stop > start and text[stop - 1].isspace():
        stop -= 1
    stop = _line_end(text, stop, len(text))
    while start < stop:
        end = _line_end(text, start + _BLOCK_CHARACTERS, stop)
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
