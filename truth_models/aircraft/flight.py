"""Flies an aircraft with known aerodynamics through moving air."""

import math
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import helper, kernel
from truth_models.aircraft.aerodynamics import aerodynamic_loads
from truth_models.aircraft.rigid_body import STAGES, heading_rate, motion_rates, move_to_stage

# The state is `MOTION` with the velocity over the ground, the heading, and the air's velocity.
_HEADING, _WIND, _SIZE = 9, 10, 13


class Path(NamedTuple):
    """Each is (runs, samples, …). Sample 0 is the start."""

    motion: Floats  # `MOTION`
    loads: Floats  # `LOADS`
    angular_acceleration: Floats


def empty_path(runs: int, samples: int) -> Path:
    return Path(*(np.empty((runs, samples, size)) for size in (9, 6, 3)))


def fly(
    start: Floats,
    controls: Floats,
    wind: Floats,
    body: Floats,
    table: Floats,
    dt: float,
    steps: int,
) -> Path:
    """From the `MOTION` `start` (runs, 9), heading north.

    With k sub-steps in all, `wind` (runs, k + 1, 3) is north, east and down at their ends, and
    `controls` (3 k + 1, 4) is at every third of one. `body` and `table` are from `body_table`
    and `load_table`.
    """
    path = empty_path(len(start), steps + 1)
    _fly(start, controls, wind, body, table, float(dt), np.zeros((4 + STAGES, _SIZE)), *path)
    return path


@kernel
def _fly(
    start: Floats,
    controls: Floats,
    wind: Floats,
    body: Floats,
    table: Floats,
    dt: float,
    work: Floats,
    motion: Floats,
    loads: Floats,
    angular_acceleration: Floats,
) -> None:
    x, trial, in_air, acting, slopes = work[0], work[1], work[2], work[3], work[4:]
    last = wind.shape[1] - 1
    substeps = last // (motion.shape[1] - 1)
    h = dt / substeps
    for run in range(len(start)):
        for i in range(_HEADING):
            trial[i] = start[run, i]
        trial[_HEADING] = 0.0
        for i in range(3):
            trial[_WIND + i] = wind[run, 0, i]
        _add_wind(trial, 1.0, x)
        for k in range(last + 1):
            for stage in range(STAGES if k < last else 1):
                move_to_stage(x, slopes, stage, h, trial)
                _add_wind(trial, -1.0, in_air)
                aerodynamic_loads(in_air, controls[3 * k + stage], table, acting)
                motion_rates(trial, acting, body, slopes[stage])
                slopes[stage, _HEADING] = heading_rate(trial)
                for i in range(3):
                    slopes[stage, _WIND + i] = (
                        wind[run, min(k + 1, last), i] - wind[run, k, i]
                    ) / h
                if stage == 0 and k % substeps == 0:
                    for i in range(9):
                        motion[run, k // substeps, i] = in_air[i]
                    for i in range(6):
                        loads[run, k // substeps, i] = acting[i]
                    for i in range(3):
                        angular_acceleration[run, k // substeps, i] = slopes[0, 3 + i]
            move_to_stage(x, slopes, STAGES, h, x)


@helper
def _add_wind(x: Floats, sign: float, out: Floats) -> None:
    """out = x, with the wind turned into body axes and added to the velocity."""
    for i in range(_SIZE):
        out[i] = x[i]
    forward, right = _turned(x[_WIND], x[_WIND + 1], x[_HEADING])
    down, forward = _turned(x[_WIND + 2], forward, x[6])
    right, down = _turned(right, down, x[7])
    out[0] += sign * forward
    out[1] += sign * right
    out[2] += sign * down


@helper
def _turned(a: float, b: float, angle: float) -> tuple[float, float]:
    cosine, sine = math.cos(angle), math.sin(angle)
    return cosine * a + sine * b, cosine * b - sine * a
