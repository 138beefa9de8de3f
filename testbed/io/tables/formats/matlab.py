"""Reads MATLAB's mat files of versions 4 to 7."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque, matfile_version
from scipy.sparse import issparse

from testbed.io.tables.formats.allowance import Allowance
from testbed.io.tables.formats.matlab_elements import check_elements
from testbed.io.tables.formats.variables import Unread, table_of_variables
from testbed.io.tables.table import Table

MATLAB_OBJECT = Unread(
    "a MATLAB object, such as a table, timetable or datetime, which only MATLAB can read. "
    "Save it with writetable, writetimetable or parquetwrite, or as plain arrays"
)


def read(path: Path, content: bytes, part: str, allowance: Allowance) -> Table:
    return table_of_variables(path, variables(path, content, allowance), part)


def variables(
    path: Path, content: bytes, allowance: Allowance, *, keep_sparse: bool = False
) -> dict[str, Any]:
    if matfile_version(BytesIO(content))[0] == 1:
        check_elements(content, allowance)
    return {
        name: _plain(value, allowance, keep_sparse)
        for name, value in loadmat(BytesIO(content)).items()
        if not name.startswith("__")
    }


def dense(matrix: Any, allowance: Allowance) -> NDArray[Any]:
    """A sparse matrix with its zeros written out."""
    allowance.spend(matrix.shape[0] * matrix.shape[1] * matrix.dtype.itemsize)
    matrix = matrix.tocsc()
    matrix.check_format(full_check=True)
    return np.asarray(matrix.toarray())


def _plain(value: Any, allowance: Allowance, keep_sparse: bool) -> Any:
    """The value without objects or unwanted sparse matrices, at any depth."""
    if issparse(value):
        return value if keep_sparse else dense(value, allowance)
    if isinstance(value, MatlabOpaque | MatlabObject | MatlabFunction):
        return MATLAB_OBJECT
    if not isinstance(value, np.ndarray):
        return Unread("empty")
    if value.dtype.names:
        fields = value.flat[0] if value.size == 1 else value
        return {name: _plain(fields[name], allowance, keep_sparse) for name in value.dtype.names}
    if value.dtype.kind == "O":
        for index in np.ndindex(value.shape):
            value[index] = _plain(value[index], allowance, keep_sparse)
    return value
