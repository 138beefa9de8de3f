"""The named matrices of a mat or npz file. A sparse one stays sparse until its size is known."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, issparse

from testbed.core.arrays import Floats
from testbed.errors import InputError, in_one_line
from testbed.io.file_content import binary_kind, read_bytes
from testbed.io.tables.formats import matlab, matlab_hdf5, numpy_files
from testbed.io.tables.formats.allowance import Allowance
from testbed.io.tables.formats.variables import Unread
from testbed.io.tables.reading import SIZE_LIMIT

SAVING_AN_OBJECT = (
    "a MATLAB object, which only MATLAB can read. For an ss model, run "
    "[A, B, C, D] = ssdata(sys); save('model.mat', 'A', 'B', 'C', 'D')"
)
_MATLAB_READERS = {
    "a MATLAB mat file": matlab.variables,
    "a MATLAB 7.3 mat file": matlab_hdf5.variables,
}
_SPARSE_PARTS = ("data", "indices", "indptr", "shape")


def read_variables(path: Path) -> dict[str, Any]:
    """Values are arrays, sparse matrices, dictionaries of more values, or Unread."""
    content = read_bytes(path, limit=SIZE_LIMIT)
    kind, allowance = binary_kind(content), Allowance(path, SIZE_LIMIT)
    if kind != "a NumPy file" and kind not in _MATLAB_READERS:
        found = (
            f"this looks like {kind}" if kind else f"this is {'neither' if content else 'empty'}"
        )
        raise InputError(
            f"{path}: a model must be a mat or npz file, but {found}. Write it with "
            "save('model.mat', '-v7', 'A', 'B', 'C') or numpy.savez('model.npz', A=A, B=B, C=C)."
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            if kind in _MATLAB_READERS:
                return _MATLAB_READERS[kind](path, content, allowance, keep_sparse=True)
            return _with_parts_joined(path, numpy_files.variables(content, allowance))
    except InputError:
        raise
    except Exception as error:  # The libraries raise all kinds.
        raise InputError(
            f"{path}: this looks like {kind}, but it is damaged or cut short "
            f"({in_one_line(error)[:120]!a})."
        ) from None


def numeric(path: Path, name: str, value: Any) -> Any:
    """The value, once it is known to be a number, a vector or a matrix."""
    if value is matlab.MATLAB_OBJECT:
        cause = SAVING_AN_OBJECT
    elif value is numpy_files.PICKLED:
        cause = (
            "pickled, as numpy.savez does with a sparse matrix, and unpickling can run code. "
            f"Save {name}={name}.toarray(), or use scipy.io.savemat"
        )
    elif isinstance(value, Unread):
        cause = value.reason
    elif isinstance(value, dict):
        cause = "a struct, not a matrix"
    elif value.dtype.kind not in "biufc":
        held = {"O": "cells", "U": "text", "S": "text"}.get(value.dtype.kind, value.dtype)
        cause = f"not a matrix of numbers: it holds {held}"
    elif value.ndim > 2:
        cause = f"an array of {value.ndim} dimensions. Save the matrices of one model"
    else:
        return value
    raise InputError(f"{path}: {name} is {cause}.")


def real_matrix(path: Path, name: str, value: Any) -> Floats:
    """A `numeric` value as a dense matrix of finite floats."""
    if issparse(value):
        try:
            value = matlab.dense(value, Allowance(path, SIZE_LIMIT))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{path}: the sparse matrix {name} is damaged ({error}).") from None
    stored = np.atleast_2d(value)
    with np.errstate(invalid="ignore", over="ignore"):
        matrix = np.array(stored.real, dtype=np.float64, order="C")
    refuse_entries(path, name, stored, ~np.isfinite(matrix), "Every entry must be finite.")
    if stored.dtype.kind == "c":
        remedy = "The model must be real: write each pair of complex modes as a 2×2 block."
        refuse_entries(path, name, stored, stored.imag != 0, remedy)
    return matrix


def refuse_entries(path: Path, name: str, matrix: Any, is_bad: Any, reason: str) -> None:
    if is_bad.any():
        row, column = np.unravel_index(is_bad.argmax(), is_bad.shape)
        place = f"row {row + 1}, column {column + 1}"
        raise InputError(f"{path}: {name} holds {matrix[row, column]} in {place}. {reason}")


def _with_parts_joined(path: Path, arrays: dict[str, Any]) -> dict[str, Any]:
    """Adds a sparse `A` for `A_data`, `A_indices`, `A_indptr` and `A_shape`."""
    for name in "ABCDEabcde":
        keys = [f"{name}_{part}" for part in _SPARSE_PARTS]
        if name in arrays or not any(key in arrays for key in keys[1:3]):
            continue
        if missing := [key for key in keys if key not in arrays]:
            raise InputError(f"{path}: the sparse matrix {name} lacks {' and '.join(missing)}.")
        data, indices, starts, shape = (numeric(path, key, arrays[key]) for key in keys)
        if len(set(shape.ravel())) == 1 and f"{name}_format" not in arrays:
            raise InputError(
                f"{path}: a square matrix could be stored by rows or by columns. Add "
                f"{name}_format, as 'csr' or 'csc'."
            )
        try:
            layout = np.asarray(arrays.get(f"{name}_format", "csr")).astype(str).item()
            build = {"csr": csr_array, "csc": csc_array}[layout]
            arrays[name] = build((data, indices, starts), shape=tuple(map(int, shape)))
            arrays[name].check_format(full_check=True)
        except (ValueError, TypeError, KeyError) as error:
            raise InputError(
                f"{path}: the parts of {name} do not make a sparse matrix ({in_one_line(error)}). "
                f"They are read as CSR, unless {name}_format is 'csc'."
            ) from None
    return arrays
