"""A covariance kept as P = U diag(D) U', with U unit upper triangular.

Updating the factors keeps P symmetric and positive semi-definite whatever the conditioning,
and needs no jitter. The time update is Thornton's and the measurement update is Bierman's.

With a perfect sensor (`exact`), what rounding leaves of an exact zero would be taken for real
uncertainty and divided by. So there a sum that cancels to rounding is set to zero.
"""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import inlined, subroutine
from testbed.engine.matrices import padded_rows
from testbed.engine.rows import add_multiple, dot
from testbed.engine.simd import LANES, Pointer, row_at

_CANCELLED = 1e-11
# Stands for zero at the end of the float64 range, where a reciprocal would overflow.
UNDERFLOW = 1e-290


class Factors(NamedTuple):
    U: Floats  # (n, n)
    D: Floats  # (n,)
    rows: Floats  # (n, width), padded: the matrix to be factored
    weights: Floats  # (width,)
    weighted: Floats  # (max(n, width),): one row times its weights
    projection: Floats  # (n,): U' h
    gain: Floats  # (n,): P h
    floors: Floats  # (n,): where `orthogonalise` takes D for zero
    exact: bool


def new_factors(size: int, width: int, exact: bool) -> Factors:
    rows, weighted = padded_rows(size, width), padded_rows(max(size, width))
    D, projection, gain = np.zeros((3, size))
    weights, floors = np.zeros(width), np.full(size, UNDERFLOW)
    return Factors(np.eye(size), D, rows, weights, weighted, projection, gain, floors, exact)


@inlined
def add(a: float, b: float, exact: bool) -> float:
    total = a + b
    return 0.0 if exact and abs(total) <= _CANCELLED * abs(a) else total


@inlined
def add_row(target: Pointer, factor: float, source: Pointer, count: int, exact: bool) -> None:
    """target += factor × source."""
    if factor == 0.0:
        return
    if exact:
        for j in range(count):
            target[j] = add(target[j], factor * source[j], exact)
    else:
        add_multiple(target, factor, source, count)


@subroutine
def orthogonalise(P: Factors, n: int, width: int) -> None:
    """Set U D U' = W diag(w) W' by weighted Gram-Schmidt, for W = rows[:n, :width]."""
    W, weighted, whole = P.rows, row_at(P.weighted, 0, 0), (width + LANES - 1) & -LANES
    for k in range(width, whole):  # Whole vectors are quicker.
        weighted[k] = 0.0
        for i in range(n):
            W[i, k] = 0.0
    for j in range(n - 1, -1, -1):
        row = row_at(W, j, 0)
        for k in range(width):
            weighted[k] = row[k] * P.weights[k]
        d = dot(weighted, row, whole)
        if d < P.floors[j]:
            d = 0.0
        P.D[j] = d
        for i in range(j):
            P.U[i, j] = dot(weighted, row_at(W, i, 0), whole) / d if d > 0.0 else 0.0
        for i in range(j):
            add_row(row_at(W, i, 0), -P.U[i, j], row, whole, P.exact)


@subroutine
def assign(P: Factors, G: Floats) -> None:
    """P = G G'."""
    n, width = G.shape
    for k in range(width):
        P.weights[k] = 1.0
        for i in range(n):
            P.rows[i, k] = G[i, k]
    orthogonalise(P, n, width)


@subroutine
def predict(P: Factors, Phi: Floats, G: Floats, width: int) -> None:
    """P = Φ P Φ' + G G', for the first `width` columns of G."""
    n = len(P.D)
    for i in range(n):
        P.weights[i] = P.D[i]
        for j in range(n):
            P.rows[i, j] = 0.0
        for k in range(n):
            add_row(row_at(P.rows, i, 0), Phi[i, k], row_at(P.U, k, 0), n, P.exact)
    for k in range(width):
        P.weights[n + k] = 1.0
        for i in range(n):
            P.rows[i, n + k] = G[i, k]
    orthogonalise(P, n, n + width)


@inlined
def project(P: Factors, H: Floats, row: int) -> None:
    """projection = U' h, for one row h of H."""
    n = len(P.D)
    for j in range(n):
        P.projection[j] = 0.0
    for i in range(n):
        add_row(row_at(P.projection, 0, 0), H[row, i], row_at(P.U, i, 0), n, P.exact)


@inlined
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
        share = f / before if before > UNDERFLOW else 0.0
        for i in range(j):
            u = P.U[i, j]
            P.U[i, j] = add(u, -P.gain[i] * share, P.exact)
            P.gain[i] += u * v
    return s


@subroutine
def expand(P: Factors, out: Floats) -> None:
    """out = U D U'."""
    n = len(P.D)
    for i in range(n):
        for k in range(i, n):
            P.weighted[k] = P.U[i, k] * P.D[k]
        for j in range(i, n):
            out[i, j] = out[j, i] = dot(row_at(P.weighted, 0, j), row_at(P.U, j, j), n - j)
    for i in range(n):
        if out[i, i] < UNDERFLOW:  # Too few digits are left there to keep P semi-definite.
            for j in range(n):
                out[i, j] = out[j, i] = 0.0


@subroutine
def square_root(P: Factors, out: Floats) -> None:
    """out[:, :n] = U sqrt(D)."""
    n = len(P.D)
    for j in range(n):
        sigma = np.sqrt(P.D[j])
        for i in range(n):
            out[i, j] = P.U[i, j] * sigma


@inlined
def variance(P: Factors, i: int) -> float:
    total = 0.0
    for k in range(i, len(P.D)):
        total += P.U[i, k] * P.D[k] * P.U[i, k]
    return total
