"""Turns what a caller passes into read-only float64 arrays of a checked shape."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from testbed.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
RunNames = NDArray[Any]  # Numbers, or the text of a table's run column.

# On the scale of correlations, so that units do not matter.
_COVARIANCE_ROUNDING = 1e-10


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view that cannot be written to. The caller's own array stays as it is."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def constant_matrix(matrices: NDArray[Any]) -> Floats | None:
    """The one matrix that `np.broadcast_to` repeats over all runs and steps, if it does."""
    leading = zip(matrices.shape[:-2], matrices.strides[:-2], strict=True)
    if matrices.ndim < 3 or matrices.strides[-3] or any(n != 1 and step for n, step in leading):
        return None
    return matrices[(0,) * (matrices.ndim - 2)] if matrices.size else None


def as_floats(values: ArrayLike, name: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers, in rows of equal length") from None


def as_vector(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    """A finite vector, from a list, a row or a column."""
    array = as_floats(values, name)
    is_vector = array.ndim < 2 or (array.ndim == 2 and 1 in array.shape)
    if not is_vector or size not in (None, array.size):
        expected = "be a vector" if size is None else f"have shape ({size},)"
        raise InputError(f"{name} must {expected}, not shape {array.shape}")
    return _finite_copy(array.ravel(), name)


def as_matrix(values: ArrayLike, name: str, rows: int, columns: int) -> Floats:
    """A finite matrix. One with a single row or column may come as a flat list."""
    array = as_floats(values, name)
    if array.ndim < 2 and 1 in (rows, columns) and array.size == rows * columns:
        array = array.reshape(rows, columns)
    if array.shape != (rows, columns):
        raise InputError(f"{name} must have shape ({rows}, {columns}), not {array.shape}")
    return _finite_copy(array, name)


def as_covariance(values: ArrayLike, name: str, size: int) -> Floats:
    """A symmetric, positive semi-definite matrix."""
    matrix = as_matrix(values, name, size, size)
    variances = np.diag(matrix)
    not_definite = f"{name} is not positive semi-definite"
    if (variances < 0).any():
        row = int(variances.argmin())
        raise InputError(f"{not_definite}: the variance in row {row + 1} is {variances[row]:g}")
    sigmas = np.sqrt(variances)
    largest = np.outer(sigmas, sigmas)
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _COVARIANCE_ROUNDING * largest):
        raise InputError(
            f"{name} is not symmetric: row {i + 1}, column {j + 1} is {matrix[i, j]:.12g}, "
            f"but row {j + 1}, column {i + 1} is {matrix[j, i]:.12g}"
        )
    for i, j in np.argwhere(np.abs(matrix) > (1 + _COVARIANCE_ROUNDING) * largest):
        raise InputError(
            f"{not_definite}: row {i + 1}, column {j + 1} is {matrix[i, j]:.12g}, "
            f"but the two variances allow at most ±{largest[i, j]:.12g}"
        )
    lowest = np.linalg.eigvalsh(matrix / np.where(largest > 0, largest, 1)).min(initial=0)
    if lowest < -_COVARIANCE_ROUNDING:
        raise InputError(f"{not_definite}: its correlation matrix has the eigenvalue {lowest:.3g}")
    return read_only((matrix + matrix.T) / 2)


def as_times(values: ArrayLike) -> Floats:
    """At least one time, each later than the one before."""
    time = as_vector(values, "time")
    if not time.size:
        raise InputError("time is empty")
    for index in np.flatnonzero(np.diff(time) <= 0):
        raise InputError(
            f"time must increase, but {time[index + 1]:g} follows {time[index]:g} "
            f"at index {index + 1}"
        )
    return time


def as_run_array(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    """An array of one run's `shape`, or a batch of them along a first axis.

    One run of a single quantity may leave out the axes of length 1 at the end. A history of
    matrices that are all one `constant_matrix` is not written out.
    """
    array = as_floats(values, name)
    if array.shape == shape[: array.ndim] and all(size == 1 for size in shape[array.ndim :]):
        array = array.reshape(shape)
    if shape not in (array.shape, array.shape[1:]):
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if len(shape) == 3 and (matrix := constant_matrix(array)) is not None:
        return np.broadcast_to(matrix, array.shape)
    return read_only(array)


def _finite_copy(array: Floats, name: str) -> Floats:
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}")
    return read_only(array.copy())
