"""The observer's pass over a batch of records."""

import math
from typing import NamedTuple

import numpy as np

from estimators.steady_state.design import Design
from estimators.steady_state.gaps import fill_matrix
from testbed.core.arrays import Floats, Indices, read_only
from testbed.engine.jit import kernel
from testbed.engine.sparse import Rows, add_product, multiply, rows_from


class Observer(NamedTuple):
    F: Rows
    H: Rows
    # B and K are stored as their columns.
    B: Floats
    K: Floats
    S: Floats


def observer_of(design: Design) -> Observer:
    B, K = design.plant.input_gain[design.rows].T, design.gain.T
    F, H = rows_from(design.kept.F), rows_from(design.kept.H)
    return Observer(F, H, *map(read_only, (B, K, design.innovation_covariance)))


def observe(
    observer: Observer, start: Floats, counts: Indices, y: Floats, u: Floats, turns: Floats
) -> tuple[Floats, Floats]:
    """The estimates and the innovations. Before each sample it moves on by `counts` steps.

    `turns` is the period of each channel that is an angle, and 0 for the others.
    """
    (runs, steps, m), n = y.shape, len(start)
    mean, innovation = np.empty((runs, steps, n)), np.empty(y.shape)
    data = map(read_only, (start, counts, y, u, turns))
    _observe(*observer, *data, np.empty((2, n)), np.empty((2 * m + 1, m)), mean, innovation)  # type: ignore[call-arg]
    return mean, innovation


@kernel
def _observe(
    F: Rows,
    H: Rows,
    B: Floats,
    K: Floats,
    S: Floats,
    start: Floats,
    counts: Indices,
    y: Floats,
    u: Floats,
    turns: Floats,
    states: Floats,
    scratch: Floats,
    mean: Floats,
    innovation: Floats,
) -> None:
    runs, steps, m = y.shape
    T, work, filled = scratch[:m], scratch[m : 2 * m], scratch[2 * m]
    for run in range(runs):
        x, other = states[0], states[1]
        for i in range(len(x)):
            x[i] = start[i]
        for step in range(steps):
            for _ in range(counts[step]):
                multiply(F, x, other)
                add_product(B, u[run, step], other)
                x, other = other, x
            v, has_gap = innovation[run, step], False
            multiply(H, x, v)
            for a in range(m):
                v[a] = y[run, step, a] - v[a]
                if turns[a]:
                    v[a] -= turns[a] * np.rint(v[a] / turns[a])
                has_gap |= math.isnan(y[run, step, a])
            if has_gap:
                fill_matrix(S, y[run, step], work, T)
                for a in range(m):
                    filled[a] = 0.0
                    for b in range(m):
                        filled[a] += T[a, b] * v[b] if T[a, b] else 0.0
            add_product(K, filled if has_gap else v, x)
            for i in range(len(x)):
                mean[run, step, i] = x[i]
