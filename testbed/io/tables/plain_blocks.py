"""The fast way to read rows. It declines whatever it might read differently from the slow way."""

import re
from collections.abc import Set
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from testbed.core.arrays import Floats
from testbed.io.tables import arrow_arrays
from testbed.io.tables.cells import to_number
from testbed.io.tables.layout import Layout
from testbed.io.tables.plain_bytes import ABSENT, plain_bytes
from testbed.io.tables.records import SINGLE_COLUMN, split_records

_NULLS = ["", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None"]
_SPELLINGS = pa.dictionary(pa.int32(), pa.string())
_FAULTY_COLUMN = re.compile(r"In CSV column #(\d+)")
_FORTRAN_EXPONENT = re.compile(r"[\d.][dD][+-]\d")
_MANY_REPEATS = 16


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
        return arrow_arrays.texts(self._text(position))

    def short_bytes(self, position: int, longest: int) -> NDArray[np.bytes_] | None:
        return arrow_arrays.short_bytes(self._text(position), longest)

    def _text(self, position: int) -> Any:
        if position in self._texts:
            return self._texts[position]
        data = plain_bytes(self._source[self._span], self._layout.separator) or b""
        return _parse(data, self._layout, {position: _SPELLINGS})[position]


class PlainReader:
    """`unread` are the columns that are known to hold text."""

    def __init__(self, text: str, layout: Layout, unread: Set[int]) -> None:
        self._text, self._layout, self._unread = text, layout, unread
        # Read once for each spelling: run numbers, which serve as labels, and words such as TRUE.
        self._repetitive = {c.position for c in layout.columns if c.name.casefold() == "run"}

    def read(self, span: slice) -> tuple[PlainBlock, int] | None:
        """The block and its number of lines, or None if it is not plain."""
        block, layout = self._text[span], self._layout
        data = plain_bytes(block, layout.separator)
        if data is None or len(self._unread) == layout.width:
            return None
        if is_fortran := _FORTRAN_EXPONENT.search(block, 0, 1000):
            data = data.replace(b"D", b"E").replace(b"d", b"e")
        surplus = range(layout.width, _cell_count(data, layout))
        kinds = dict.fromkeys(range(layout.width), pa.float64())
        kinds |= dict.fromkeys([*self._repetitive, *surplus], _SPELLINGS)
        arrays = _parse(data, layout, kinds | dict.fromkeys(self._unread, pa.string()))
        lines = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        if not arrays or len(arrays[0]) != lines:
            return None
        if any(arrays.pop(k).dictionary.to_pylist() != [""] for k in surplus):
            return None
        try:
            values = {k: self._floats(a, k) for k, a in arrays.items() if k not in self._unread}
        except ValueError:
            return None
        if not _are_all_rows(block, layout, values):
            return None
        texts = {k: array for k, array in arrays.items() if array.type != pa.float64()}
        return PlainBlock(values, {} if is_fortran else texts, self._text, span, layout), int(lines)

    def _floats(self, array: Any, position: int) -> Floats:
        if array.type == pa.float64():
            return arrow_arrays.floats(array)
        mark = self._layout.marks.sole_decimal
        values = np.array([to_number(cell, mark) for cell in array.dictionary.to_pylist()])
        repeats = len(array) >= _MANY_REPEATS * len(values)
        (self._repetitive.add if repeats else self._repetitive.discard)(position)
        return values[arrow_arrays.codes(array)]


def _cell_count(data: bytes, layout: Layout) -> int:
    first_line = data[: data.index(b"\n")].decode()
    return max(len(next(split_records([first_line], layout.separator, 1)).cells), layout.width)


def _parse(data: bytes, layout: Layout, kinds: dict[int, Any]) -> dict[int, Any]:
    """These columns, or none. One that Arrow cannot turn into numbers comes back as text."""
    names = list(map(str, range(_cell_count(data, layout))))
    reading = csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1)
    parsing = csv.ParseOptions(
        delimiter=layout.separator.replace(SINGLE_COLUMN, ABSENT),
        ignore_empty_lines=False,
        newlines_in_values=b'"' in data,
    )
    while True:
        converting = csv.ConvertOptions(
            column_types={names[position]: kind for position, kind in kinds.items()},
            include_columns=[names[position] for position in kinds],
            null_values=_NULLS,
            decimal_point=layout.marks.sole_decimal or ABSENT,
            check_utf8=False,
        )
        try:
            table = csv.read_csv(pa.BufferReader(data), reading, parsing, converting)
        except pa.ArrowInvalid as error:
            faulty = _FAULTY_COLUMN.match(str(error))
            if not faulty or kinds[int(faulty[1])] != pa.float64():
                return {}
            kinds = kinds | {int(faulty[1]): _SPELLINGS}
        else:
            return {k: column.chunk(0) for k, column in zip(kinds, table.columns, strict=True)}


def _are_all_rows(block: str, layout: Layout, values: dict[int, Floats]) -> bool:
    """A line without any value may be an empty row or a rule."""
    first, *others = values.values()
    rows = np.flatnonzero(np.isnan(first))
    for column in others:
        rows = rows[np.isnan(column[rows])]
    lines = block.split("\n") if len(rows) else []
    records = split_records([lines[row] for row in rows], layout.separator, 1)
    return not any(record.is_blank or record.is_comment for record in records)
