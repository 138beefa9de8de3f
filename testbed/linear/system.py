"""A linear system in discrete time, as matrices."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import expm, matrix_balance
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from testbed.core.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class System:
    """x[k] = F x[k-1] + G w[k] and y[k] = H x[k] + V v[k], with w and v white of unit variance."""

    F: Floats  # (n, n)
    G: Floats  # (n, any)
    H: Floats  # (m, n)
    V: Floats  # (m, any)

    def of_states(self, rows: Indices) -> Self:
        """The system as if it had only these states."""
        return replace(self, F=self.F[np.ix_(rows, rows)], G=self.G[rows], H=self.H[:, rows])


def blocks_of(matrix: Floats) -> list[Indices]:
    """The groups of states that a square matrix couples, in the order of their first states."""
    count, group = connected_components(csr_array(matrix != 0), directed=False)
    return [np.flatnonzero(group == index) for index in range(count)]


def held_over(dt: float, A: Floats, B: Floats) -> tuple[Floats, Floats]:
    """The exact step of dx/dt = A x + B u, with u held. Uncoupled states stay exactly so."""
    F, gains = np.zeros(A.shape), np.zeros(B.shape)
    for rows in blocks_of(A):
        n, at = len(rows), np.ix_(rows, rows)
        balanced, (scale, _) = matrix_balance(A[at], permute=False, separate=True)
        step = expm(dt * np.block([[balanced, np.eye(n)], [np.zeros((n, 2 * n))]]))
        units = scale[:, np.newaxis] / scale
        F[at], gains[rows] = step[:n, :n] * units, step[:n, n:] * units @ B[rows]
    return F, gains
