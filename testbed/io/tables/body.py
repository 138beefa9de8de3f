"""Reads the rows of a table block by block: plain blocks with Arrow, others cell by cell."""

import csv
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from testbed.core.arrays import Floats, Indices
from testbed.errors import InputError
from testbed.io.tables.layout import Layout
from testbed.io.tables.rows import CarefulBlock

# In characters. A large block that is not plain is tried again in small ones.
_LARGE_BLOCK = 1 << 21
_SMALL_BLOCK = 1 << 14
_WORTH_IMPORTING_ARROW = 1 << 18


class _Block(Protocol):
    values: dict[int, Floats]

    def cells(self, position: int) -> list[str]: ...

    def labels(self, position: int, mark: str) -> list[str]: ...

    def short_bytes(self, position: int, longest: int) -> NDArray[np.bytes_] | None: ...


class Body:
    """The rows under the header. It keeps their text, for labels and for error messages."""

    def __init__(self, text: str, layout: Layout, place: Callable[[int], str]) -> None:
        self._text, self._layout, self._place = text, layout, place
        self._blocks: list[_Block] = []
        self._unread: set[int] = set()
        self._next_line = layout.data_line
        self._lines: list[Indices] = []
        start, stop = _extent(text, layout.data_line)
        if start < stop:
            self._read(start, stop)
        if not any(map(len, self._lines)):
            raise InputError(f"{place(0)}: there are no rows of data.")
        self.lines = np.concatenate(self._lines)
        self._lines.clear()

    def numbers(self, position: int) -> Floats | None:
        """A column's values, or None if it holds text or a decimal mark that is in doubt."""
        if position in self._unread:
            return None
        return np.concatenate([block.values[position] for block in self._blocks])

    def cells(self, position: int) -> Iterator[str]:
        """A column's cells as written, perhaps without their padding."""
        return chain.from_iterable(block.cells(position) for block in self._blocks)

    def labels(self, position: int) -> list[str]:
        labels = []
        for block in self._blocks:
            labels += block.labels(position, self._layout.marks.sole_decimal or ".")
        return labels

    def short_bytes(self, position: int, longest: int) -> NDArray[np.bytes_] | None:
        """The cells as an array, or None if that is not quickly had or one of them is too long."""
        parts = [block.short_bytes(position, longest) for block in self._blocks]
        short = [part for part in parts if part is not None]
        return np.concatenate(short) if len(short) == len(parts) else None

    def _read(self, start: int, stop: int) -> None:
        small_spans = _spans(self._text, start, stop, _SMALL_BLOCK)
        if stop - start < _WORTH_IMPORTING_ARROW:
            for span in small_spans:
                self._add(span, None)
            return

        from testbed.io.tables.plain_blocks import PlainReader

        # A small block first shows which columns hold text.
        self._add(first := next(small_spans), None)
        reader = PlainReader(self._text, self._layout, self._unread)
        for span, block in reader.read_ahead(
            _spans(self._text, first.stop + 1, stop, _LARGE_BLOCK)
        ):
            if block:
                self._add(span, block)
            else:
                for part in _spans(self._text, span.start, span.stop, _SMALL_BLOCK):
                    self._add(part, reader.read(part))

    def _add(self, span: slice, plain: _Block | None) -> None:
        """Keep a block that was found to be plain, or else read it carefully."""
        first_line = self._next_line
        if plain:
            self._next_line += len(next(iter(plain.values.values())))
            self._lines.append(np.arange(first_line, self._next_line))
            self._blocks.append(plain)
        else:
            block = CarefulBlock(self._text, span, first_line, self._layout, self._place)
            self._next_line += self._text.count("\n", span.start, span.stop) + 1
            self._lines.append(block.read(self._unread))
            self._blocks.append(block)


def _extent(text: str, first_line: int) -> tuple[int, int]:
    """From the start of `first_line` to the end of the last line that holds anything."""
    start, stop = 0, len(text)
    for _ in range(first_line - 1):
        start = text.find("\n", start) + 1 or stop
    while stop > start and text[stop - 1].isspace():
        stop -= 1
    return start, _line_end(text, stop, len(text))


def _spans(text: str, start: int, stop: int, size: int) -> Iterator[slice]:
    """Stretches of whole lines, without their last line end."""
    while start <= stop:
        end = _line_end(text, start + size, stop)
        if text.find('"', start, end) >= 0:
            # An odd number of quotes means that the cut would fall inside a cell.
            quotes, furthest = text.count('"', start, end), min(stop, end + csv.field_size_limit())
            while quotes % 2 and end < furthest:
                previous, end = end, _line_end(text, end + 1, stop)
                quotes += text.count('"', previous, end)
        yield slice(start, end)
        start = end + 1


def _line_end(text: str, position: int, stop: int) -> int:
    end = text.find("\n", position, stop)
    return stop if end < 0 else end
