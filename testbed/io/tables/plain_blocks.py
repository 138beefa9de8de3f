"""The fast way to read rows. It declines whatever it might read differently from the slow way."""

import re
from collections.abc import Set
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from testbed.core.arrays import Floats
from testbed.io.tables.cells import to_number
from testbed.io.tables.layout import Layout
from testbed.io.tables.plain_bytes import plain_bytes
from testbed.io.tables.records import split_records

_NULLS = ["", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None"]
_TEXT = pa.dictionary(pa.int32(), pa.string())
_FAULTY_COLUMN = re.compile(r"In CSV column #(\d+)")
_FORTRAN_EXPONENT = re.compile(r"\d[dD][+-]?\d")
_FEW_SPELLINGS = 16


class PlainBlocks:
    """Reads blocks in which every line is a row. `unread` are the columns that hold text."""

    def __init__(self, layout: Layout, unread: Set[int]) -> None:
        self._layout, self._unread = layout, unread
        self._worded: set[int] = set()  # Such as TRUE and FALSE, which Arrow takes for no number.

    def numbers(self, block: str) -> dict[int, Floats] | None:
        """The values of the other columns by position, or None if the block is not plain."""
        wanted = [k for k in range(self._layout.width) if k not in self._unread]
        data = plain_bytes(block, self._layout.separator)
        if data is None or not wanted:
            return None
        if _FORTRAN_EXPONENT.search(block, 0, 1000):
            data = data.replace(b"D", b"E").replace(b"d", b"e")
        surplus = range(self._layout.width, self._cell_count(data))
        kinds = {k: _TEXT if k in self._worded else pa.float64() for k in wanted}
        table = self._parse(data, kinds | dict.fromkeys(surplus, _TEXT))
        lines = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        if table is None or len(table) != lines:
            return None
        if any(_array(table, k).dictionary.to_pylist() != [""] for k in surplus):
            return None
        try:
            values = {k: self._floats(_array(table, k), k) for k in wanted}
        except ValueError:
            return None
        return values if self._are_all_rows(block, values) else None

    def cells(self, block: str, position: int) -> list[str]:
        """A column's cells in a block that was found to be plain."""
        data = plain_bytes(block, self._layout.separator) or b""
        array = _array(self._parse(data, {position: _TEXT}), position)
        spellings = np.array(array.dictionary.to_pylist(), dtype=object)
        return list(spellings[_buffer(array, np.int32)].tolist())

    def _cell_count(self, data: bytes) -> int:
        first_line = data[: data.index(b"\n")].decode()
        return len(next(split_records([first_line], self._layout.separator, 1)).cells)

    def _parse(self, data: bytes, kinds: dict[int, Any]) -> Any:
        """These columns, or None. One that Arrow cannot turn into numbers comes back as text."""
        count = max(self._cell_count(data), self._layout.width)
        reading = csv.ReadOptions(
            column_names=list(map(str, range(count))), use_threads=False, block_size=len(data) + 1
        )
        # Arrow takes no NUL as a separator, and plain bytes hold no Ctrl-A.
        separator = self._layout.separator.replace("\0", "\1")
        parsing = csv.ParseOptions(
            delimiter=separator, ignore_empty_lines=False, newlines_in_values=True
        )
        while True:
            converting = csv.ConvertOptions(
                column_types={str(position): kind for position, kind in kinds.items()},
                include_columns=list(map(str, kinds)),
                null_values=_NULLS,
                decimal_point=self._layout.marks.sole_decimal or "\1",
            )
            try:
                return csv.read_csv(pa.BufferReader(data), reading, parsing, converting)
            except pa.ArrowInvalid as error:
                faulty = _FAULTY_COLUMN.match(str(error))
                if not faulty or kinds.get(int(faulty[1]), _TEXT) == _TEXT:
                    return None
                kinds = kinds | {int(faulty[1]): _TEXT}

    def _floats(self, array: Any, position: int) -> Floats:
        if array.type == _TEXT:
            mark = self._layout.marks.sole_decimal
            values = np.array([to_number(cell, mark) for cell in array.dictionary.to_pylist()])
            is_worded = len(values) <= _FEW_SPELLINGS
            (self._worded.add if is_worded else self._worded.discard)(position)
            return values[_buffer(array, np.int32)]
        values = _buffer(array, np.float64)
        if array.null_count:
            bits = np.frombuffer(array.buffers()[0], np.uint8)
            return np.where(
                np.unpackbits(bits, count=len(array), bitorder="little"), values, np.nan
            )
        return values

    def _are_all_rows(self, block: str, values: dict[int, Floats]) -> bool:
        """A line without any value may be an empty row or a rule."""
        columns = iter(values.values())
        rows = np.flatnonzero(np.isnan(next(columns)))
        for column in columns:
            rows = rows[np.isnan(column[rows])]
        if not len(rows):
            return True
        lines = block.split("\n")
        records = split_records([lines[row] for row in rows], self._layout.separator, 1)
        return not any(record.is_blank or record.is_comment for record in records)


def _array(table: Any, position: int) -> Any:
    return table.column(str(position)).chunk(0)


def _buffer(array: Any, dtype: type) -> Any:
    # Arrow's own conversion would import pandas, which takes longer than reading the file.
    return np.frombuffer(array.buffers()[1], dtype, len(array))
