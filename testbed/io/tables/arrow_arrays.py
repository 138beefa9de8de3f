"""Takes the values out of the arrays that Arrow's CSV reader makes.

Arrow's own conversions would import pandas, which takes longer than reading a large file.
"""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from testbed.core.arrays import Floats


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


def texts(array: Any) -> list[str]:
    """An array of strings, or a dictionary array of them."""
    if not pa.types.is_dictionary(array.type):
        return list(array.to_pylist())
    return list(np.array(array.dictionary.to_pylist(), dtype=object)[codes(array)].tolist())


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
