"""Says whether a covariance is far enough from singular to be kept as plain numbers."""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.factors import UNDERFLOW
from testbed.engine.jit import subroutine
from testbed.engine.matrices import Pattern, eliminate, new_pattern, padded, padded_size, scale_row
from testbed.engine.rows import copy_corner

# How much larger than a variance the terms may be that it is made of. This leaves 11 digits.
LARGEST_CANCELLATION = 1e5


class Cholesky(NamedTuple):
    C: Floats  # padded; its upper triangle is the factor, with C' C = the matrix
    earlier: Pattern  # C' without its diagonal
    scales: Floats  # 1 / C[j, j], or 0 for a row that is left out


def new_cholesky(size: int) -> Cholesky:
    earlier = new_pattern(np.tri(size, k=-1), 1, padded_size(size))
    return Cholesky(padded(size, size), earlier, np.zeros(size))


@subroutine
def factor_row(factor: Cholesky, j: int, is_used: bool) -> bool:
    """Turn row j of the matrix in C into that of its factor. Returns whether there is one."""
    eliminate(factor.earlier, factor.C, factor.C, j, j)
    pivot = factor.C[j, j]
    factor.scales[j] = 1 / np.sqrt(pivot) if is_used else 0.0
    scale_row(factor.C, j, factor.scales[j])
    return UNDERFLOW < pivot < np.inf or not is_used


@subroutine
def solve(factor: Cholesky, B: Floats) -> None:
    """B = C'⁻¹ B, for a padded B."""
    for j in range(len(factor.scales)):
        eliminate(factor.earlier, factor.C, B, j, 0)
        scale_row(B, j, factor.scales[j])


@subroutine
def factorise(factor: Cholesky, P: Floats, margin: float) -> bool:
    """Factor P - margin × diag(P), leaving out what is known exactly.

    Returns whether it can, which is when no eigenvalue of the correlations is below the margin.
    """
    n = len(factor.scales)
    copy_corner(P, factor.C, n, n)
    for j in range(n):
        factor.C[j, j] *= 1 - margin
        if not factor_row(factor, j, P[j, j] != 0.0):
            return False
    return True


@subroutine
def is_well_conditioned(factor: Cholesky, P: Floats) -> bool:
    return factorise(factor, P, 1 / LARGEST_CANCELLATION)
