"""Reads MATLAB's mat files of version 7.3, which are HDF5 files with their arrays transposed."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from testbed.errors import InputError
from testbed.io.tables.formats.allowance import Allowance
from testbed.io.tables.formats.matlab import MATLAB_OBJECT, dense
from testbed.io.tables.formats.variables import Unread, table_of_variables
from testbed.io.tables.table import Table

_BYTES_OF_A_NODE = 1024  # Counted so that cells which refer to each other come to an end.


def read(path: Path, content: bytes, part: str, allowance: Allowance) -> Table:
    return table_of_variables(path, variables(path, content, allowance), part)


def variables(
    path: Path, content: bytes, allowance: Allowance, *, keep_sparse: bool = False
) -> dict[str, Any]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path}: a mat file of version 7.3 needs h5py. Run 'pip install h5py', "
            "or save the file in MATLAB with '-v7'."
        ) from None

    def value_of(node: Any) -> Any:
        allowance.spend(_BYTES_OF_A_NODE)
        if "MATLAB_object_decode" in node.attrs:
            return MATLAB_OBJECT
        if isinstance(node, h5py.Group):
            # Other kinds of link may lead to other files.
            names = (n for n in node if isinstance(node.get(n, getlink=True), h5py.HardLink))
            members = {name: value_of(node[name]) for name in names if not name.startswith("#")}
            rows = node.attrs.get("MATLAB_sparse")
            if rows is None:
                return members
            matrix = _sparse(members, int(rows))
            return matrix if keep_sparse else dense(matrix, allowance)
        if node.external or node.is_virtual:
            return Unread("kept in another file")
        if node.attrs.get("MATLAB_empty"):
            return np.empty(0)
        allowance.spend(node.nbytes)
        array = np.asarray(node[()]).T
        if h5py.check_ref_dtype(node.dtype):
            for index in np.ndindex(array.shape):
                array[index] = value_of(node.file[array[index]])
        elif node.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = np.atleast_2d(array).astype("<u2")
            return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
        elif array.dtype.names == ("real", "imag"):
            return array["real"] + 1j * array["imag"]
        return array

    with h5py.File(BytesIO(content)) as file:
        return dict(value_of(file))


def _sparse(members: dict[str, Any], rows: int) -> Any:
    """A matrix of nothing but zeros has only its column starts."""
    starts = members["jc"].ravel().astype(np.int64)
    indices = np.ravel(members.get("ir", [])).astype(np.int64)
    values = np.ravel(members.get("data", []))
    return csc_array((values, indices, starts), shape=(rows, len(starts) - 1))
