"""The iterated measurement update: damped Gauss-Newton on one step's posterior density."""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.factors import Factors, copy_factors, new_factors, variance
from testbed.engine.jit import helper
from testbed.engine.sensing import Sensors, innovation_covariance, linearise, update, whiten

_MOST_HALVINGS = 20
_ROUNDING = 1e-15
# Near the optimum the cost is too flat to compare, and a full step is safe.
_COST_NOISE = 1e-9


class Iteration(NamedTuple):
    most: int
    tolerance: float  # in posterior sigmas
    prior: Factors
    correction: Floats  # (n,) each: the latest Gauss-Newton solution, from the prediction,
    offset: Floats  # the accepted one, about which the sensors are linearised,
    point: Floats  # the prediction plus an offset,
    solved: Floats  # and that offset with U solved out.


def new_iteration(n: int, most: int, tolerance: float) -> Iteration:
    return Iteration(most, tolerance, new_factors(n, 0, exact=False), *np.zeros((4, n)))


@helper
def iterated_update(
    it: Iteration,
    sensors: Sensors,
    count: int,
    P: Factors,
    x: Floats,
    u: Floats,
    z: Floats,
    innovation: Floats,
    S: Floats,
) -> None:
    """Minimise d' P⁻¹ d + r' R⁻¹ r over the offset d, where r = z - h(x + d). Sets `correction`.

    Each pass starts again from the predicted P, so the measurement counts once. The innovation
    becomes r + H d and S becomes H P H' + R, both at the last linearisation.
    """
    n = len(x)
    copy_factors(P, it.prior)
    for i in range(n):
        it.offset[i] = it.solved[i] = 0.0
    cost = _cost(it, sensors, count)
    for done in range(1, it.most + 1):
        update(sensors, count, P, it.correction)
        if _has_converged(it, P, x):
            break
        cost = _shorten_until_better(it, sensors, count, x, u, z, cost)
        if done == it.most:
            break
        for i in range(n):
            it.offset[i] = it.correction[i]
        for a in range(len(z)):
            for i in range(n):
                sensors.residual[a] += sensors.H[a, i] * it.offset[i]
            innovation[a] = sensors.residual[a]
        copy_factors(it.prior, P)
        innovation_covariance(sensors, P, S)


@helper
def _shorten_until_better(
    it: Iteration, sensors: Sensors, count: int, x: Floats, u: Floats, z: Floats, cost: float
) -> float:
    """Halve the step from `offset` to `correction` until the cost falls, and linearise there."""
    halvings = 0
    while True:
        for i in range(len(x)):
            it.point[i] = x[i] + it.correction[i]
            it.solved[i] = it.correction[i]
        linearise(sensors, it.point, u, z)
        new_cost = _cost(it, sensors, count)
        is_better = new_cost <= cost + _COST_NOISE * (1 + cost)
        # A perfect sensor is a constraint that this cost does not see.
        if is_better or sensors.noise.exact or halvings == _MOST_HALVINGS:
            return new_cost
        for i in range(len(x)):
            it.correction[i] = (it.correction[i] + it.offset[i]) / 2
        halvings += 1


@helper
def _has_converged(it: Iteration, P: Factors, x: Floats) -> bool:
    for i in range(len(x)):
        limit = it.tolerance * np.sqrt(variance(P, i)) + _ROUNDING * abs(x[i])
        if abs(it.correction[i] - it.offset[i]) > limit:
            return False
    return True


@helper
def _cost(it: Iteration, sensors: Sensors, count: int) -> float:
    """The cost of the offset in `solved`, which it overwrites, and of the sensors' residual."""
    n, total = len(it.solved), 0.0
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            it.solved[i] -= it.prior.U[i, j] * it.solved[j]
        if it.prior.D[i] > 0.0:
            total += it.solved[i] ** 2 / it.prior.D[i]
    whiten(sensors, count)
    for row in range(count):
        if sensors.noise.D[row] > 0.0:
            total += sensors.white_residual[row] ** 2 / sensors.noise.D[row]
    return total
