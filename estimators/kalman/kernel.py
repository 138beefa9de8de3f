"""The filter loop of `ekf`, `iekf` and the smoothers, for any model.

It takes a run in stretches. Each is tried on the plain covariance, if that is well conditioned
at its start, and is done again in factored form if too many digits were lost on the way.
"""

import math

import numpy as np

from testbed.core.arrays import Floats, Indices
from testbed.engine import forms
from testbed.engine.adjoints import Trail, close_transition, extend_transition
from testbed.engine.covariance import STRETCH, predict_plain
from testbed.engine.factors import assign, predict
from testbed.engine.iteration import Iteration, iterated_update
from testbed.engine.jit import large_kernel, subroutine
from testbed.engine.motion import advance, plan_steps, take_step
from testbed.engine.rows import copy_corner
from testbed.engine.sensing import cancel_rounding, gate_channels, linearise, select
from testbed.engine.workspace import Data, Histories, Workspace


@large_kernel
def filter_runs(
    work: Workspace,
    iteration: Iteration,
    gate: float,
    starts: Floats,
    data: Data,
    runs: Indices,
    x: Floats,
    out: Histories,
    trail: Trail,
) -> None:
    """A run whose state stops being finite is NaN from there on."""
    steps, has_trail = len(data.dt), len(trail.first_plain) > 0
    for slot, run in enumerate(runs):
        assign(work.P, work.prior_columns)
        plain, has_factors = forms.try_plain(work, work.prior), True
        first = first_plain = 0
        while first < steps:
            for i in range(len(x)):
                x[i] = out.mean[run, first - 1, i] if first else starts[run, i]
            step, stop = first, min(first + STRETCH, steps)
            while step < stop and _step(
                work, plain, iteration, gate, data, run, step, x, out, trail, slot
            ):
                step += 1
            first_plain = first_plain if plain else stop
            is_sound = step == stop and forms.try_plain(work, out.covariance[run, stop - 1])
            if plain and not is_sound:
                if not has_factors:
                    forms.set_factored(work, out.covariance[run, first - 1])
            elif step < stop:
                _give_up(out, run, step)
                first_plain = steps
                break
            else:
                first, has_factors = stop, not plain
            plain = is_sound
        if has_trail:
            trail.first_plain[slot] = first_plain


@subroutine
def _step(
    work: Workspace,
    plain: bool,
    iteration: Iteration,
    gate: float,
    data: Data,
    run: int,
    step: int,
    x: Floats,
    out: Histories,
    trail: Trail,
    slot: int,
) -> bool:
    """x = f(x), P = Φ P Φ' + Q; then x += K (z - h(x)), P = (I - K H) P.

    Returns whether the result is finite and, in the plain form, accurate.
    """
    motion, sensors, has_trail = work.motion, work.sensors, len(trail.first_plain) > 0
    z, u = data.measurements[run, step], data.inputs[run, step]
    innovation, S = out.innovation[run, step], out.innovation_covariance[run, step]
    if plain:
        if has_trail:
            copy_corner(trail.identity, trail.T[slot, step], *trail.identity.shape)
        left, h = plan_steps(motion, data.dt[step])
        while left > 0:
            left, h = take_step(motion, x, u, left, h)
            if not predict_plain(work.plain, motion.step_Phi, motion.step_G):
                return False
            if has_trail:
                extend_transition(work.plain, motion.step_Phi, trail.T[slot, step])
    else:
        predict(work.P, motion.Phi, motion.G, advance(motion, x, u, data.dt[step]))

    linearise(sensors, x, u, z)
    forms.innovation_covariance(work, plain, S)
    gate_channels(sensors, z, S, gate, innovation, out.gated[run, step])
    count = select(sensors)
    is_sound = iterated_update(iteration, work, plain, count, x, u, z, innovation, S)
    if work.P.exact:
        cancel_rounding(sensors, count, x, iteration.correction)
    if has_trail:
        for i in range(len(x)):
            trail.points[slot, step, i] = x[i] + iteration.offset[i]
        if plain:
            close_transition(work.plain, sensors.H, trail.T[slot, step], trail.Z[slot, step])

    total = 0.0
    for i in range(len(x)):
        x[i] += iteration.correction[i]
        out.mean[run, step, i] = x[i]
        total += x[i]
    forms.finish_update(work, plain, out.covariance[run, step])
    return is_sound and math.isfinite(total)


@subroutine
def _give_up(out: Histories, run: int, step: int) -> None:
    out.mean[run, step:] = np.nan
    out.covariance[run, step:] = np.nan
    out.innovation[run, step:] = np.nan
    out.innovation_covariance[run, step:] = np.nan
