"""Products of a matrix and a vector inside kernels, at a cost set by the matrix's entries."""

from typing import Any, NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import helper

# Below this size a number is flushed to zero, since denormal arithmetic is very slow.
_VANISHED = 1e-290


class Rows(NamedTuple):
    """The entries that are not zero, row by row. Unsigned indices need no test for wrapping."""

    starts: Any
    columns: Any
    values: Floats


def rows_from(matrix: Floats) -> Rows:
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return Rows(starts.astype(np.uint64), columns.astype(np.uint64), matrix[rows, columns])


@helper
def multiply(matrix: Rows, x: Floats, out: Floats) -> None:
    """out = matrix x."""
    for row in range(len(out)):
        total = 0.0
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            total += matrix.values[entry] * x[matrix.columns[entry]]
        out[row] = 0.0 if abs(total) < _VANISHED else total


@helper
def add_product(columns: Floats, x: Floats, out: Floats) -> None:
    """out += matrix x, for a dense matrix that is stored as its columns."""
    for j in range(len(x)):
        weight = x[j]
        for i in range(len(out)):
            out[i] += columns[j, i] * weight
