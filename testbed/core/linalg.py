"""Small matrix routines that accept singular matrices and do not depend on units."""

import numpy as np

from testbed.core.arrays import Floats

# A pivot this small beside its own variance is what rounding left of an exact zero.
_ZERO_PIVOT = 1e-14
# Pivots further below the largest would magnify rounding until it passed for real variance.
_SMALLEST_PIVOT = 0.5


def lower_factor(covariance: Floats) -> Floats:
    """L with L L' = covariance: the Cholesky factor, or a pivoted one where that is singular.

    Column j is the new randomness that quantity j brings, and is zero if it brings none.
    """
    size = len(covariance)
    variances = np.diag(covariance)
    scale = np.where(variances > 0, variances, 1.0)
    remainder = covariance.copy()
    factor = np.zeros((size, size))
    for _ in range(size):
        share = np.diag(remainder) / scale
        is_open = share > _ZERO_PIVOT * size
        if not is_open.any():
            break
        # Keep the given order unless a correlated quantity offers a much larger pivot.
        rivals = share * (is_open & (remainder[np.argmax(is_open)] != 0))
        pivot = int(np.argmax(rivals >= _SMALLEST_PIVOT * rivals.max()))
        column = remainder[:, pivot] / np.sqrt(remainder[pivot, pivot])
        factor[:, pivot] = column
        remainder -= np.outer(column, column)
        remainder[pivot, :] = remainder[:, pivot] = 0.0
    return factor


def noise_columns(covariance: Floats) -> Floats:
    """G (n, rank) with G G' = covariance."""
    factor = lower_factor(covariance)
    return np.ascontiguousarray(factor[:, factor.any(axis=0)])


def apply_matrix(matrix: Floats, vectors: Floats) -> Floats:
    """matrix @ v for each v along the last axis.

    BLAS rounds differently for batches of different sizes. This gives a run the same bits in
    every batch.
    """
    result = np.zeros((*vectors.shape[:-1], len(matrix)))
    for column in np.flatnonzero(matrix.any(axis=0)):
        rows = np.flatnonzero(matrix[:, column])
        if len(rows) == 1:
            result[..., rows[0]] += vectors[..., column] * matrix[rows[0], column]
        else:
            result += vectors[..., column, np.newaxis] * matrix[:, column]
    return result
