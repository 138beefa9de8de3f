"""A covariance kept as P = U diag(D) U', with U unit upper triangular.

Updating the factors keeps P symmetric and positive semi-definite whatever the conditioning,
and needs no jitter. The time update is Thornton's and the measurement update is Bierman's.

With a perfect sensor (`exact`), what rounding leaves of an exact zero would be taken for real
uncertainty and divided by. So there a sum that cancels to rounding is set to zero.
"""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import helper

_CANCELLED = 1e-11
# Stands for zero at the end of the float64 range, where a reciprocal would overflow.
UNDERFLOW = 1e-290


class Factors(NamedTuple):
    U: Floats  # (n, n)
    D: Floats  # (n,)
    rows: Floats  # (n, width): the matrix to be factored
    weights: Floats  # (width,)
    projection: Floats  # (n,): U' h
    gain: Floats  # (n,): P h
    exact: bool


def new_factors(size: int, width: int, exact: bool) -> Factors:
    U, rows = np.eye(size), np.zeros((size, width))
    return Factors(U, np.zeros(size), rows, np.zeros(width), np.zeros(size), np.zeros(size), exact)


@helper
def add(a: float, b: float, exact: bool) -> float:
    total = a + b
    return 0.0 if exact and abs(total) <= _CANCELLED * abs(a) else total


@helper
def orthogonalise(P: Factors, n: int, width: int) -> None:
    """Set U D U' = W diag(w) W' by weighted Gram-Schmidt, for W = rows[:n, :width]."""
    W, w = P.rows, P.weights
    for j in range(n - 1, -1, -1):
        d = 0.0
        for k in range(width):
            d += W[j, k] * w[k] * W[j, k]
        if d < UNDERFLOW:
            d = 0.0
        P.D[j] = d
        for i in range(j):
            dot = 0.0
            for k in range(width):
                dot += W[j, k] * w[k] * W[i, k]
            u = dot / d if d > 0.0 else 0.0
            P.U[i, j] = u
            if u != 0.0:
                for k in range(width):
                    W[i, k] = add(W[i, k], -u * W[j, k], P.exact)


@helper
def assign(P: Factors, G: Floats) -> None:
    """P = G G'."""
    n, width = G.shape
    for k in range(width):
        P.weights[k] = 1.0
        for i in range(n):
            P.rows[i, k] = G[i, k]
    orthogonalise(P, n, width)


@helper
def predict(P: Factors, Phi: Floats, G: Floats, width: int) -> None:
    """P = Φ P Φ' + G G', for the first `width` columns of G."""
    n = len(P.D)
    for i in range(n):
        P.weights[i] = P.D[i]
        for j in range(n):
            P.rows[i, j] = Phi[i, j]
        for k in range(n - 1):
            if Phi[i, k] != 0.0:
                for j in range(k + 1, n):
                    P.rows[i, j] = add(P.rows[i, j], Phi[i, k] * P.U[k, j], P.exact)
    for k in range(width):
        P.weights[n + k] = 1.0
        for i in range(n):
            P.rows[i, n + k] = G[i, k]
    orthogonalise(P, n, n + width)


@helper
def project(P: Factors, H: Floats, row: int) -> None:
    """projection = U' h, for one row h of H."""
    n = len(P.D)
    for j in range(n):
        P.projection[j] = H[row, j]
    for i in range(n - 1):
        if H[row, i] != 0.0:
            for j in range(i + 1, n):
                P.projection[j] = add(P.projection[j], H[row, i] * P.U[i, j], P.exact)


@helper
def absorb(P: Factors, H: Floats, row: int, r: float) -> float:
    """P = P - P h h' P / s for one row h of H. Returns s = h' P h + r, and leaves P h in gain."""
    project(P, H, row)
    s = r
    for j in range(len(P.D)):
        f = P.projection[j]
        v = P.D[j] * f
        P.gain[j] = v
        if f == 0.0:
            continue
        before = s
        s += f * v
        if s > 0.0:
            P.D[j] *= before / s
        for i in range(j):
            u = P.U[i, j]
            if before > 0.0:
                P.U[i, j] = add(u, -P.gain[i] / before * f, P.exact)
            P.gain[i] += u * v
    return s


@helper
def expand(P: Factors, out: Floats) -> None:
    """out = U D U'."""
    n = len(P.D)
    for i in range(n):
        for j in range(i, n):
            total = 0.0
            for k in range(j, n):
                total += P.U[i, k] * P.D[k] * P.U[j, k]
            out[i, j] = out[j, i] = total
    for i in range(n):
        if out[i, i] < UNDERFLOW:  # Too few digits are left there to keep P semi-definite.
            for j in range(n):
                out[i, j] = out[j, i] = 0.0


@helper
def square_root(P: Factors, out: Floats) -> None:
    """out[:, :n] = U sqrt(D)."""
    n = len(P.D)
    for j in range(n):
        sigma = np.sqrt(P.D[j])
        for i in range(n):
            out[i, j] = P.U[i, j] * sigma


@helper
def variance(P: Factors, i: int) -> float:
    total = 0.0
    for k in range(i, len(P.D)):
        total += P.U[i, k] * P.D[k] * P.U[i, k]
    return total


@helper
def copy_factors(source: Factors, target: Factors) -> None:
    n = len(source.D)
    for i in range(n):
        target.D[i] = source.D[i]
        for j in range(i + 1, n):
            target.U[i, j] = source.U[i, j]
