"""What a constant gain does about missing measurements, and how far its errors then grow.

A missing innovation is replaced by its mean given those that are present. That is the Kalman
update by the channels present, from the steady covariance.
"""

import math

import numpy as np

from estimators.steady_state.design import Design
from testbed.core.arrays import Floats, Indices, read_only
from testbed.engine.jit import helper, kernel


@helper
def fill_matrix(S: Floats, y: Floats, work: Floats, T: Floats) -> None:
    """T, such that T v is the mean of all innovations given those where y is a number."""
    m = len(y)
    for a in range(m):
        for b in range(m):
            work[a, b], T[a, b] = S[a, b], 0.0
    for a in range(m):
        if math.isnan(y[a]):
            continue
        for b in range(m):
            if b > a or math.isnan(y[b]):
                share = work[b, a] / work[a, a]
                for c in range(m):
                    T[b, c] += share * ((c == a) - T[a, c])
                    work[b, c] -= share * work[a, c]
        for c in range(m):
            T[a, c] = c == a


def covariances_with_gaps(design: Design, counts: Indices, y: Floats) -> tuple[Floats, Floats]:
    """Of a matched observer's errors and innovations, which are steady until the first gap."""
    system, (runs, steps, m), n = design.kept, y.shape, len(design.rows)
    P, S = np.empty((runs, steps, n, n)), np.empty((runs, steps, m, m))
    model = system.F, system.G @ system.G.T, system.H, system.V @ system.V.T
    steady = design.gain, design.covariance, design.innovation_covariance
    scratch = np.empty((5, max(n, m), max(n, m)))
    _track(*map(read_only, (*model, *steady, counts, y)), scratch, P, S)  # type: ignore[call-arg]
    return P, S


@kernel
def _track(
    F: Floats,
    Q: Floats,
    H: Floats,
    R: Floats,
    K: Floats,
    steady_P: Floats,
    steady_S: Floats,
    counts: Indices,
    y: Floats,
    scratch: Floats,
    Ps: Floats,
    Ss: Floats,
) -> None:
    """P = F P F' + Q, and then P = (I − K T H) P (I − K T H)' + K T R T' K'."""
    m, n = H.shape
    work, T, gain, keeps = scratch[0], scratch[1], scratch[2, :n, :m], scratch[3, :n, :n]
    noise = scratch[4, :n, :n]
    for run in range(len(y)):
        is_steady = True
        for step in range(y.shape[1]):
            P, S = Ps[run, step], Ss[run, step]
            for a in range(m):
                is_steady &= not math.isnan(y[run, step, a]) and (counts[step] == 1 or step == 0)
            for i in range(n):
                for j in range(n):
                    P[i, j] = Ps[run, step - 1, i, j] if step and not is_steady else steady_P[i, j]
            if is_steady:
                for a in range(m):
                    for b in range(m):
                        S[a, b] = steady_S[a, b]
                continue
            for _ in range(counts[step] if step else 1):
                _sandwich(F, P, Q, work, P)
            _sandwich(H, P, R, work, S)
            fill_matrix(steady_S, y[run, step], work, T)
            for i in range(n):
                for a in range(m):
                    gain[i, a] = 0.0
                    for b in range(m):
                        gain[i, a] += K[i, b] * T[b, a]
                for j in range(n):
                    keeps[i, j], noise[i, j] = i == j, 0.0
                    for a in range(m):
                        keeps[i, j] -= gain[i, a] * H[a, j]
            _sandwich(gain, R, noise, work, noise)
            _sandwich(keeps, P, noise, work, P)


@helper
def _sandwich(A: Floats, middle: Floats, added: Floats, work: Floats, out: Floats) -> None:
    """out = A middle A' + added. It may be either of those two."""
    rows, inner = A.shape
    for i in range(rows):
        for j in range(inner):
            work[i, j] = 0.0
            for k in range(inner):
                work[i, j] += A[i, k] * middle[k, j]
    for i in range(rows):
        for j in range(i + 1):
            total = added[i, j]
            for k in range(inner):
                total += work[i, k] * A[j, k]
            out[i, j] = out[j, i] = total
