"""Flies a rigid body whose loads are chains of three integrators, with noise on every state."""

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import kernel
from truth_models.aircraft.rigid_body import STAGES, motion_rates, move_to_stage


def fly_at_random(
    start: Floats, noise: Floats, body: Floats, dt: float, steps: int
) -> tuple[Floats, Floats]:
    """The states (runs, steps + 1, 27) and the angular acceleration (runs, steps + 1, 3).

    The states are `MOTION` and `LOAD_CHAINS`. `noise` (runs, sub-steps in all, 27) is added to
    their rates, and held over each sub-step.
    """
    runs, size = start.shape
    states, acceleration = np.empty((runs, steps + 1, size)), np.empty((runs, steps + 1, 3))
    _fly(start, noise, body, float(dt), np.zeros((3 + STAGES, size)), states, acceleration)
    return states, acceleration


@kernel
def _fly(
    start: Floats,
    noise: Floats,
    body: Floats,
    dt: float,
    work: Floats,
    states: Floats,
    acceleration: Floats,
) -> None:
    x, trial, loads, slopes = work[0], work[1], work[2], work[3:]
    runs, last, size = noise.shape
    substeps = last // (states.shape[1] - 1)
    h = dt / substeps
    for run in range(runs):
        for i in range(size):
            x[i] = start[run, i]
        for k in range(last + 1):
            for stage in range(STAGES if k < last else 1):
                move_to_stage(x, slopes, stage, h, trial)
                for axis in range(6):
                    i = 9 + 3 * axis
                    loads[axis] = trial[i]
                    slopes[stage, i], slopes[stage, i + 1] = trial[i + 1], trial[i + 2]
                    slopes[stage, i + 2] = 0.0
                motion_rates(trial, loads, body, slopes[stage])
                if stage == 0 and k % substeps == 0:
                    for i in range(size):
                        states[run, k // substeps, i] = x[i]
                    for i in range(3):
                        acceleration[run, k // substeps, i] = slopes[0, 3 + i]
                for i in range(size if k < last else 0):
                    slopes[stage, i] += noise[run, k, i]
            move_to_stage(x, slopes, STAGES, h, x)
