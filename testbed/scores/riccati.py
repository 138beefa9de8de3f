"""The least variance that any estimator can reach along a true trajectory.

It is the Riccati recursion, linearised about the truth and not about an estimate. In factored
form it needs no inverse, so it holds with no process noise, perfect sensors or a singular prior.
"""

import math
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats, read_only
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.engine.factors import (
    Factors,
    absorb,
    add,
    assign,
    new_factors,
    orthogonalise,
    predict,
    square_root,
    variance,
)
from testbed.engine.jit import helper, kernel
from testbed.engine.motion import advance, intervals
from testbed.engine.schemes import Scheme
from testbed.engine.sensing import linearise, select, update
from testbed.engine.workspace import Noise, Workspace, model_columns, new_workspace


class _Link(NamedTuple):
    """For smoothing. With x = L e for white e, it filters the last step's e beside this x."""

    joint: Factors  # of (e, x)
    H: Floats  # (m, 2n)
    L: Floats  # (n, n)
    roots: Floats  # (runs, steps, 2n, 2n): each step's upper triangular root of `joint`


def least_variances(
    problem: Problem, records: Record, initial: Floats, path: Floats, smoothed: bool = False
) -> Floats:
    """(runs, steps, n), for true states `initial` (runs, n) and `path` (runs, steps, n)."""
    model = problem.model
    noise = Noise(model.process_noise, model.measurement_noise, problem.prior_covariance)
    work, compiled = new_workspace(problem, noise, Scheme())
    runs, steps, n = path.shape
    variances = np.empty((runs, steps, n))
    link = _Link(
        new_factors(2 * n, n + work.motion.G.shape[1], work.P.exact),
        np.zeros((len(model.channels), 2 * n)),
        np.zeros((n, n)),
        np.zeros((runs, steps if smoothed else 0, 2 * n, 2 * n)),
    )
    _recurse(
        work,
        intervals(problem, records.time),
        *model_columns(model, records),
        read_only(initial),
        read_only(path),
        np.empty(n),
        variances,
        link,
    )
    compiled.raise_errors()
    if smoothed:
        sound = np.isfinite(link.roots).all(axis=(1, 2, 3))
        variances[~sound] = np.nan
        variances[sound] = _smoothed(link.roots[sound], n)
    return variances


@kernel
def _recurse(
    work: Workspace,
    dt: Floats,
    measurements: Floats,
    inputs: Floats,
    initial: Floats,
    path: Floats,
    x: Floats,
    variances: Floats,
    link: _Link,
) -> None:
    motion, sensors, P = work.motion, work.sensors, work.P
    runs, steps, n = path.shape
    for run in range(runs):
        assign(P, work.prior_columns)
        square_root(P, link.L)
        for step in range(steps):
            z, u = measurements[run, step], inputs[run, step]
            for i in range(n):
                x[i] = path[run, step - 1, i] if step else initial[run, i]
            width = advance(motion, x, u, dt[step])
            predict(P, motion.Phi, motion.G, width)
            for i in range(n):
                x[i] = path[run, step, i]
            linearise(sensors, x, u, z)
            for a in range(len(z)):
                sensors.used[a] = not math.isnan(z[a])
            count = select(sensors)
            update(sensors, count, P, x)
            for i in range(n):
                variances[run, step, i] = variance(P, i)
            if link.roots.shape[1]:
                _filter_link(link, work, width, count, link.roots[run, step])


@helper
def _filter_link(link: _Link, work: Workspace, width: int, count: int, root: Floats) -> None:
    """Repeat the step that the filter has just made, on (e, x)."""
    joint, n = link.joint, len(link.L)
    for j in range(n + width):
        joint.weights[j] = 1.0
        for i in range(n):
            entry = 0.0 if j < n else work.motion.G[i, j - n]
            for k in range(n if j < n else 0):
                entry = add(entry, work.motion.Phi[i, k] * link.L[k, j], joint.exact)
            joint.rows[i, j], joint.rows[n + i, j] = 1.0 if i == j else 0.0, entry
    orthogonalise(joint, 2 * n, n + width)
    for row in range(count):
        for j in range(n):
            link.H[row, n + j] = work.sensors.white_H[row, j]
        absorb(joint, link.H, row, work.sensors.noise.D[row])
    square_root(joint, root)
    for i in range(n):
        for j in range(n):
            link.L[i, j] = root[n + i, n + j]


def _smoothed(roots: Floats, n: int) -> Floats:
    """The backward pass on e. Each root is [[N, A], [0, L]], so that e[k-1] = A e[k] + N × noise.

    A never magnifies, unlike the Rauch-Tung-Striebel gain on a mode that decays without noise.
    Nothing is inverted or subtracted.
    """
    runs, steps = roots.shape[:2]
    variances = np.empty((runs, steps, n))
    spread = np.eye(n)  # A root of the covariance of e, given all the measurements.
    for k in reversed(range(steps)):
        N, A, L = roots[:, k, :n, :n], roots[:, k, :n, n:], roots[:, k, n:, n:]
        variances[:, k] = ((L @ spread) ** 2).sum(axis=2)
        wide = np.concatenate([N, A @ spread], axis=2)
        spread = np.linalg.qr(wide.mT)[1].mT
    return variances
