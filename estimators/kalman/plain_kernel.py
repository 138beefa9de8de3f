"""The extended Kalman filter on the plain covariance alone, which most runs never leave.

It gives the same bits as `kernel`, and compiles in a third of the time. So a first result does
not wait for the factored form, the iteration and the smoothers' trail.
"""

import math

from testbed.core.arrays import Floats, Indices
from testbed.engine.covariance import (
    STRETCH,
    finish_plain,
    innovation_covariance_plain,
    predict_plain,
    update_plain,
)
from testbed.engine.forms import try_plain
from testbed.engine.jit import large_kernel
from testbed.engine.motion import plan_steps, take_step
from testbed.engine.sensing import gate_channels, linearise
from testbed.engine.workspace import Data, Histories, Workspace


@large_kernel
def filter_plain_runs(
    work: Workspace,
    gate: float,
    starts: Floats,
    data: Data,
    runs: Indices,
    x: Floats,
    correction: Floats,
    out: Histories,
) -> int:
    """Returns how many runs it finished. It stops at the first that needs the factored form."""
    motion, sensors, steps = work.motion, work.sensors, len(data.dt)
    for slot in range(len(runs)):
        run = runs[slot]
        is_sound = try_plain(work, work.prior)
        for i in range(len(x)):
            x[i] = starts[run, i]
        for step in range(steps if is_sound else 0):
            z, u = data.measurements[run, step], data.inputs[run, step]
            S, P = out.innovation_covariance[run, step], out.covariance[run, step]
            left, h = plan_steps(motion, data.dt[step])
            while left > 0:
                left, h = take_step(motion, x, u, left, h)
                is_sound &= predict_plain(work.plain, motion.step_Phi, motion.step_G)
            linearise(sensors, x, u, z)
            innovation_covariance_plain(work.plain, sensors.H, S)
            gate_channels(sensors, z, S, gate, out.innovation[run, step], out.gated[run, step])
            total = update_plain(work.plain, sensors, correction)
            for i in range(len(x)):
                x[i] += correction[i]
                out.mean[run, step, i] = x[i]
                total += x[i]
            finish_plain(work.plain, P)
            if (step + 1) % STRETCH == 0 or step + 1 == steps:
                is_sound &= try_plain(work, P)
            if not (is_sound and math.isfinite(total)):
                return slot
        if not is_sound:
            return slot
    return len(runs)
