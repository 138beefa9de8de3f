"""Reads MATLAB's mat files of versions 4 to 7."""

import struct
import zlib
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque, matfile_version
from scipy.sparse import issparse

from testbed.io.tables.formats.allowance import Allowance
from testbed.io.tables.formats.variables import Unread, table_of_variables
from testbed.io.tables.table import Table

MATLAB_OBJECT = Unread(
    "a MATLAB object, such as a table, timetable or datetime, which only MATLAB can read. "
    "Save it with writetable, writetimetable or parquetwrite, or as plain arrays"
)

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}


def read(path: Path, content: bytes, part: str, allowance: Allowance) -> Table:
    if matfile_version(BytesIO(content))[0] == 1:
        order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
        _check_elements(memoryview(content)[_HEADER_BYTES:], order, allowance)
    variables = {
        name: _plain(value, allowance)
        for name, value in loadmat(BytesIO(content)).items()
        if not name.startswith("__")
    }
    return table_of_variables(path, variables, part)


def dense(matrix: Any, allowance: Allowance) -> NDArray[Any]:
    """A sparse matrix with its zeros written out."""
    allowance.spend(matrix.shape[0] * matrix.shape[1] * matrix.dtype.itemsize)
    matrix = matrix.tocsc()
    matrix.check_format(full_check=True)
    return np.asarray(matrix.toarray())


def _plain(value: Any, allowance: Allowance) -> Any:
    """The value without sparse matrices and objects, at any depth."""
    if issparse(value):
        return dense(value, allowance)
    if isinstance(value, MatlabOpaque | MatlabObject | MatlabFunction):
        return MATLAB_OBJECT
    if not isinstance(value, np.ndarray):
        return Unread("empty")
    if value.dtype.names:
        fields = value.flat[0] if value.size == 1 else value
        return {name: _plain(fields[name], allowance) for name in value.dtype.names}
    if value.dtype.kind == "O":
        for index in np.ndindex(value.shape):
            value[index] = _plain(value[index], allowance)
    return value


def _check_elements(data: memoryview, order: str, allowance: Allowance) -> None:
    """SciPy unpacks without a limit, and crashes on a type code that it does not know."""
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        if kind >> 16:  # The short form, whose data are within the tag.
            kind, size = kind & 0xFFFF, 0
        element = data[start + 8 : start + 8 + size]
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(element, allowance.left + 1)
            allowance.spend(len(unpacked))
            _check_elements(memoryview(unpacked), order, allowance)
        elif kind == _MATRIX:
            _check_elements(element, order, allowance)
        elif kind not in _PLAIN_TYPES or len(element) < size:
            raise ValueError("an element is cut short or of no known type")
        start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
