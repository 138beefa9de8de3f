"""The fast way to read rows. It declines whatever it might read differently from the slow way."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Set
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from testbed.core.arrays import Floats
from testbed.io.tables import arrow
from testbed.io.tables.cells import to_labels, to_number
from testbed.io.tables.layout import Layout
from testbed.io.tables.plain_bytes import plain_bytes
from testbed.io.tables.records import split_records

_FORTRAN_EXPONENT = re.compile(r"[\d.][dD][+-]\d")
_MANY_REPEATS = 16
_MOST_THREADS = 8


class PlainBlock:
    """Lines that are all rows. `values` has the columns of numbers, by position."""

    def __init__(
        self,
        values: dict[int, Floats],
        texts: dict[int, Any],
        source: str,
        span: slice,
        layout: Layout,
    ) -> None:
        self.values, self._texts = values, texts
        self._source, self._span, self._layout = source, span, layout

    def cells(self, position: int) -> list[str]:
        return arrow.spelt(self._text(position))

    def labels(self, position: int, mark: str) -> list[str]:
        return arrow.spelt(self._text(position), lambda cells: to_labels(cells, mark))

    def short_bytes(self, position: int, longest: int) -> NDArray[np.bytes_] | None:
        return arrow.short_bytes(self._text(position), longest)

    def _text(self, position: int) -> Any:
        if position in self._texts:
            return self._texts[position]
        data = plain_bytes(self._source[self._span], self._layout.separator) or b""
        return arrow.parse(data, self._layout, {position: arrow.SPELLINGS})[position]


class PlainReader:
    """`unread` are the columns that are known to hold text."""

    def __init__(self, text: str, layout: Layout, unread: Set[int]) -> None:
        self._text, self._layout, self._unread = text, layout, unread
        # Read once for each spelling: run numbers, which serve as labels, and words such as TRUE.
        self._repetitive = {c.position for c in layout.columns if c.name.casefold() == "run"}

    def read_ahead(self, spans: Iterable[slice]) -> Iterator[tuple[slice, PlainBlock | None]]:
        """Each span in order with its block, on threads that keep only a little ahead."""
        threads = min(pa.cpu_count(), _MOST_THREADS)
        with ThreadPoolExecutor(threads) as pool:
            pending: deque[Future[tuple[slice, PlainBlock | None]]] = deque()
            for span in spans:
                pending.append(pool.submit(lambda span: (span, self.read(span)), span))
                if len(pending) > threads:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)

    def read(self, span: slice) -> PlainBlock | None:
        """The block, or None if it is not plain."""
        block, layout, unread = self._text[span], self._layout, set(self._unread)
        data = plain_bytes(block, layout.separator)
        if data is None or len(unread) == layout.width:
            return None
        if is_fortran := _FORTRAN_EXPONENT.search(block, 0, 1000):
            data = data.replace(b"D", b"E").replace(b"d", b"e")
        surplus = range(layout.width, arrow.cell_count(data, layout))
        kinds = dict.fromkeys(range(layout.width), pa.float64())
        kinds |= dict.fromkeys([*self._repetitive, *surplus], arrow.SPELLINGS)
        arrays = arrow.parse(data, layout, kinds | dict.fromkeys(unread, pa.string()))
        # Only inside quotes can a line end be something else than the end of a row.
        if not arrays or (b'"' in data and len(arrays[0]) != data.count(b"\n")):
            return None
        if any(arrays.pop(k).dictionary.to_pylist() != [""] for k in surplus):
            return None
        try:
            values = {k: self._floats(a, k) for k, a in arrays.items() if k not in unread}
        except ValueError:
            return None
        if not _are_all_rows(block, layout, values):
            return None
        texts = {k: array for k, array in arrays.items() if array.type != pa.float64()}
        return PlainBlock(values, {} if is_fortran else texts, self._text, span, layout)

    def _floats(self, array: Any, position: int) -> Floats:
        if array.type == pa.float64():
            return arrow.floats(array)
        mark = self._layout.marks.sole_decimal
        values = np.array([to_number(cell, mark) for cell in array.dictionary.to_pylist()])
        repeats = len(array) >= _MANY_REPEATS * len(values)
        (self._repetitive.add if repeats else self._repetitive.discard)(position)
        return values[arrow.codes(array)]


def _are_all_rows(block: str, layout: Layout, values: dict[int, Floats]) -> bool:
    """A line without any value may be an empty row or a rule."""
    first, *others = values.values()
    rows = np.flatnonzero(np.isnan(first))
    for column in others:
        rows = rows[np.isnan(column[rows])]
    lines = block.split("\n") if len(rows) else []
    records = split_records([lines[row] for row in rows], layout.separator, 1)
    return not any(record.is_blank or record.is_comment for record in records)
