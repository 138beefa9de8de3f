"""The filter loop of `ekf` and `iekf`, for any model."""

import math

import numpy as np

from testbed.core.arrays import Floats, Indices
from testbed.engine.factors import assign, expand, predict
from testbed.engine.iteration import Iteration, iterated_update
from testbed.engine.jit import helper, kernel
from testbed.engine.motion import advance
from testbed.engine.sensing import (
    READING_ROUNDING,
    cancel_rounding,
    innovation_covariance,
    linearise,
    select,
    update,
)
from testbed.engine.workspace import Data, Histories, Workspace


@kernel
def filter_runs(
    work: Workspace,
    iteration: Iteration,
    gate: float,
    prior_mean: Floats,
    data: Data,
    runs: Indices,
    x: Floats,
    out: Histories,
    trail: Floats,
) -> None:
    """x = f(x), P = Φ P Φ' + Q; then x += K (z - h(x)), P = (I - K H) P.

    A run whose state stops being finite has a mean of NaN from there on.
    """
    motion, sensors, P = work.motion, work.sensors, work.P
    dt, measurements, inputs = data
    _, steps, m = measurements.shape
    n = len(x)
    for slot, run in enumerate(runs):
        for i in range(n):
            x[i] = prior_mean[i]
        assign(P, work.prior_columns)
        for step in range(steps):
            z, u = measurements[run, step], inputs[run, step]
            innovation, S = out.innovation[run, step], out.innovation_covariance[run, step]
            predict(P, motion.Phi, motion.G, advance(motion, x, u, dt[step]))

            linearise(sensors, x, u, z)
            innovation_covariance(sensors, P, S)
            for a in range(m):
                innovation[a] = sensors.residual[a]
                rejected = gate > 0 and _is_outlier(sensors.residual[a], S[a, a], z[a], gate)
                out.gated[run, step, a] = rejected
                sensors.used[a] = not (rejected or math.isnan(z[a]))
            count = select(sensors)
            if iteration.most > 1 and count > 0:
                iterated_update(iteration, sensors, count, P, x, u, z, innovation, S)
            else:
                update(sensors, count, P, iteration.correction)
            if P.exact:
                cancel_rounding(sensors, count, x, iteration.correction)

            for a in range(m if len(trail) else 0):
                for i in range(n):
                    trail[slot, step, a, i] = sensors.adopted_H[a, i]
            total = 0.0
            for i in range(n):
                x[i] += iteration.correction[i]
                out.mean[run, step, i] = x[i]
                total += x[i]
            expand(P, out.covariance[run, step])
            if not math.isfinite(total):
                _give_up(out, run, step)
                break


@helper
def _is_outlier(innovation: float, variance: float, reading: float, gate: float) -> bool:
    if variance == 0.0:
        return abs(innovation) > READING_ROUNDING * abs(reading)
    return innovation**2 > gate**2 * variance


@helper
def _give_up(out: Histories, run: int, step: int) -> None:
    out.mean[run, step:] = np.nan
    out.covariance[run, step:] = np.nan
    out.innovation[run, step:] = np.nan
    out.innovation_covariance[run, step:] = np.nan
