"""The least variance that any estimator can reach along a true trajectory.

It is the Riccati recursion, linearised about the truth and not about an estimate. In factored
form it needs no inverse, so it holds with no process noise, perfect sensors or a singular prior.
"""

import math

import numpy as np

from testbed.core.arrays import Floats, read_only
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.engine.factors import assign, predict, square_root, variance
from testbed.engine.jit import kernel
from testbed.engine.motion import advance, intervals
from testbed.engine.schemes import Scheme
from testbed.engine.sensing import linearise, select, update
from testbed.engine.workspace import Noise, Workspace, model_columns, new_workspace

# A direction this much thinner than the widest, in sigmas of each state, counts as known.
_RANK_TOLERANCE = 1e-11


def least_variances(
    problem: Problem, records: Record, initial: Floats, path: Floats, smoothed: bool = False
) -> Floats:
    """(runs, steps, n), for true states `initial` (runs, n) and `path` (runs, steps, n)."""
    model = problem.model
    noise = Noise(model.process_noise, model.measurement_noise, problem.prior_covariance)
    work, compiled = new_workspace(problem, noise, Scheme())
    runs, steps, n = path.shape
    variances = np.empty((runs, steps, n))
    # For each step, side by side: the filtered factor L, Φ, and the noise factor G.
    kept = np.zeros((runs, steps if smoothed else 0, n, 2 * n + work.motion.G.shape[1]))
    _recurse(
        work,
        intervals(problem, records.time),
        *model_columns(model, records),
        read_only(initial),
        read_only(path),
        np.empty(n),
        variances,
        kept,
    )
    compiled.raise_errors()
    if smoothed:
        sound = np.isfinite(kept).all(axis=(1, 2, 3))
        variances[~sound] = np.nan
        variances[sound] = _smoothed(*np.split(kept[sound], [n, 2 * n], axis=3))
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
    kept: Floats,
) -> None:
    motion, sensors, P = work.motion, work.sensors, work.P
    runs, steps, n = path.shape
    for run in range(runs):
        assign(P, work.prior_columns)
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
            update(sensors, select(sensors), P, x)
            for i in range(n):
                variances[run, step, i] = variance(P, i)
            if kept.shape[1]:
                square_root(P, kept[run, step])
                for i in range(n):
                    for j in range(n):
                        kept[run, step, i, n + j] = motion.Phi[i, j]
                    for j in range(width):
                        kept[run, step, i, 2 * n + j] = motion.G[i, j]


def _smoothed(L: Floats, Phi: Floats, G: Floats) -> Floats:
    """The Rauch-Tung-Striebel pass on square roots, which subtracts no covariances.

    With x[k] = B e and x[k+1] = A e for white e, the gain is C = B A⁺, and what x[k+1] leaves
    unexplained has the factor B - C A.
    """
    variances = np.empty(L.shape[:3])
    root = L[:, -1]
    variances[:, -1] = (root**2).sum(axis=2)
    for k in reversed(range(L.shape[1] - 1)):
        A = np.concatenate([Phi[:, k + 1] @ L[:, k], G[:, k + 1]], axis=2)
        B = np.concatenate([L[:, k], np.zeros_like(G[:, k])], axis=2)
        sigma = np.linalg.norm(A, axis=2, keepdims=True)
        sigma[sigma == 0] = 1.0
        C = B @ np.linalg.pinv(A / sigma, rtol=_RANK_TOLERANCE)
        wide = np.concatenate([B - C @ (A / sigma), C @ (root / sigma)], axis=2)
        root = np.linalg.qr(wide.mT, mode="r").mT
        variances[:, k] = (root**2).sum(axis=2)
    return variances
