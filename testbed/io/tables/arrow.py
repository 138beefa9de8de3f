"""Parses plain bytes with Arrow, and takes the values out of its arrays.

Arrow's own conversions would import pandas, which takes longer than reading a large file.
"""

import re
from collections.abc import Callable
from typing import Any, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from testbed.core.arrays import Floats
from testbed.io.tables.layout import Layout
from testbed.io.tables.plain_bytes import ABSENT
from testbed.io.tables.records import SINGLE_COLUMN, split_records

_NULLS = ["", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None"]
SPELLINGS = pa.dictionary(pa.int32(), pa.string())
_FAULTY_COLUMN = re.compile(r"In CSV column #(\d+)")


def cell_count(data: bytes, layout: Layout) -> int:
    """The cells in a row, with those that trailing separators add."""
    first_line = data[: data.index(b"\n")].decode()
    return max(len(next(split_records([first_line], layout.separator, 1)).cells), layout.width)


def parse(data: bytes, layout: Layout, kinds: dict[int, Any]) -> dict[int, Any]:
    """These columns, or none. One that Arrow cannot turn into numbers comes back as text."""
    names = list(map(str, range(cell_count(data, layout))))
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
            kinds = kinds | {int(faulty[1]): SPELLINGS}
        else:
            return {k: column.chunk(0) for k, column in zip(kinds, table.columns, strict=True)}


def floats(array: Any) -> Floats:
    """An array of doubles, with NaN for a null."""
    validity, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array))
    if not array.null_count:
        return values
    is_valid = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(is_valid, values, np.nan)


def codes(array: Any) -> NDArray[np.int32]:
    """Where each value of a dictionary array stands in its dictionary."""
    return np.frombuffer(array.buffers()[1], np.int32, len(array))


def spelt(array: Any, spell: Callable[[list[str]], list[str]] = list) -> list[str]:
    """Strings as `spell` gives them. Of a dictionary array, it sees each distinct one once."""
    if not pa.types.is_dictionary(array.type):
        return spell(array.to_pylist())
    spellings = np.array(spell(array.dictionary.to_pylist()), dtype=object)
    return cast(list[str], spellings[codes(array)].tolist())


def short_bytes(array: Any, longest: int) -> NDArray[np.bytes_] | None:
    """An array of strings as bytes, unless one of them is longer than `longest`."""
    if pa.types.is_dictionary(array.type):
        return None
    _, offsets, data = array.buffers()
    lengths = np.diff(np.frombuffer(offsets, np.int32, len(array) + 1))
    width = int(lengths.max())
    if not 0 < width <= longest:
        return None
    if lengths.min() == width:
        return np.frombuffer(data, f"S{width}", len(array))
    padded = np.zeros((len(array), width), np.uint8)
    padded[np.arange(width) < lengths[:, np.newaxis]] = np.frombuffer(data, np.uint8, lengths.sum())
    return padded.view(f"S{width}").ravel()
