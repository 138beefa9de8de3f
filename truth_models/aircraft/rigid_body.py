"""Newton's and Euler's laws over a flat earth, and the rule that integrates them.

A state starts with the nine of `MOTION`. The rule is Kutta's 3/8 rule, which no estimator uses.
"""

import math

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import helper
from testbed.flight.airframe import Airframe
from testbed.flight.quantities import GRAVITY

STAGES = 4
LONGEST_STEP = 0.01  # s

# Row k weighs the slopes so far to reach stage k. The last row completes the step.
_WEIGHTS = (
    np.array([[0, 0, 0, 0], [8, 0, 0, 0], [-8, 24, 0, 0], [24, -24, 24, 0], [3, 9, 9, 3]]) / 24
)


def substeps_of(dt: float) -> int:
    return math.ceil(dt / LONGEST_STEP - 1e-9)


def body_table(airframe: Airframe) -> Floats:
    """(8, 3) for the kernels: the inertia, its inverse, its effective values, the engines' spin."""
    inertia, spin = airframe.inertia, [airframe.engine_momentum, 0, 0]
    return np.vstack([inertia, np.linalg.inv(inertia), airframe.effective_inertia, spin])


@helper
def move_to_stage(x: Floats, slopes: Floats, stage: int, h: float, out: Floats) -> None:
    for i in range(len(x)):
        change = 0.0
        for k in range(stage):
            change += _WEIGHTS[stage, k] * slopes[k, i]
        out[i] = x[i] + h * change


@helper
def motion_rates(x: Floats, loads: Floats, body: Floats, rates: Floats) -> None:
    """rates[:9] for the state x under these six `LOADS`."""
    velocity, spin = (x[0], x[1], x[2]), (x[3], x[4], x[5])
    theta, phi = x[6], x[7]
    down = (-math.sin(theta), math.cos(theta) * math.sin(phi), math.cos(theta) * math.cos(phi))
    momentum = (
        _dot(body[0], spin) + body[7, 0],
        _dot(body[1], spin) + body[7, 1],
        _dot(body[2], spin) + body[7, 2],
    )
    turning, gyroscopic = _cross(spin, velocity), _cross(spin, momentum)
    moment = (
        loads[3] * body[6, 0] - gyroscopic[0],
        loads[4] * body[6, 1] - gyroscopic[1],
        loads[5] * body[6, 2] - gyroscopic[2],
    )
    rates[8] = 0.0
    for i in range(3):
        rates[i] = loads[i] + GRAVITY * down[i] - turning[i]
        rates[3 + i] = _dot(body[3 + i], moment)
        rates[8] -= down[i] * velocity[i]
    rates[6] = spin[1] * math.cos(phi) - spin[2] * math.sin(phi)
    rates[7] = spin[0] + heading_rate(x) * math.sin(theta)


@helper
def heading_rate(x: Floats) -> float:
    return (x[4] * math.sin(x[7]) + x[5] * math.cos(x[7])) / math.cos(x[6])


@helper
def _dot(row: Floats, vector: tuple[float, float, float]) -> float:
    return row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2]


@helper
def _cross(
    a: tuple[float, float, float], b: tuple[float, float, float]
) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
