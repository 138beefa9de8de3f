"""The iterated measurement update: damped Gauss-Newton on one step's posterior density."""

import math
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.factors import Factors, new_factors
from testbed.engine.forms import innovation_covariance, update, updated_variance
from testbed.engine.jit import inlined, subroutine
from testbed.engine.rows import dot
from testbed.engine.sensing import Sensors, linearise, whiten
from testbed.engine.simd import row_at
from testbed.engine.workspace import Workspace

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
    point: Floats  # and the prediction plus an offset.


def new_iteration(n: int, most: int, tolerance: float) -> Iteration:
    return Iteration(most, tolerance, new_factors(n, 0, exact=False), *np.zeros((3, n)))


@subroutine
def iterated_update(
    it: Iteration,
    work: Workspace,
    plain: bool,
    count: int,
    x: Floats,
    u: Floats,
    z: Floats,
    innovation: Floats,
    S: Floats,
) -> bool:
    """Minimise d' P⁻¹ d + r' R⁻¹ r over the offset d, where r = z - h(x + d). Sets `correction`.

    Each pass starts again from the predicted P, so the measurement counts once. The innovation
    becomes r + H d and S becomes H P H' + R, both at the last linearisation. With at most one
    pass this is the ordinary update. Returns False if the plain form loses too many digits.
    """
    sensors, n, iterates = work.sensors, len(x), it.most > 1 and count > 0
    for i in range(n):
        it.offset[i] = 0.0
    if iterates and not plain:
        _copy_factors(work.P, it.prior)
    cost = _misfit(sensors, count) if iterates else 0.0
    for done in range(1, it.most + 1):
        least = update(work, plain, count, it.correction)
        if plain and math.isnan(least):
            return False
        if not iterates or _has_converged(it, work, plain, x):
            break
        cost = _shorten_until_better(it, sensors, count, x, u, z, cost, least)
        if done == it.most:
            _linearise_at(it, it.offset, sensors, x, u, z)  # A smoother needs the H of the gain.
            break
        for i in range(n):
            it.offset[i] = it.correction[i]
        for a in range(len(z)):
            sensors.residual[a] += dot(row_at(sensors.H, a, 0), row_at(it.offset, 0, 0), n)
            innovation[a] = sensors.residual[a]
        if not plain:
            _copy_factors(it.prior, work.P)
        innovation_covariance(work, plain, S)
    return True


@subroutine
def _shorten_until_better(
    it: Iteration,
    sensors: Sensors,
    count: int,
    x: Floats,
    u: Floats,
    z: Floats,
    cost: float,
    least: float,
) -> float:
    """Halve the step from `offset` to `correction` until the cost falls, and linearise there.

    P may be singular, so d' P⁻¹ d is never formed. Along the step the linearised cost is a
    parabola from `cost` down to `least`, and the true one differs only in the sensors' part.
    """
    end, cross, change = _linearised_misfit(it, sensors, count)
    halvings, back = 0, 0.0  # `back` is the share of the step that has been taken back.
    while True:
        _linearise_at(it, it.correction, sensors, x, u, z)
        prior_cost = least - end - 2 * back * cross + back**2 * (cost - least - change)
        new_cost = max(prior_cost, 0.0) + _misfit(sensors, count)
        is_better = new_cost <= cost + _COST_NOISE * (1 + cost)
        # A perfect sensor is a constraint that this cost does not see.
        if is_better or sensors.noise.exact or halvings == _MOST_HALVINGS:
            return new_cost
        for i in range(len(x)):
            it.correction[i] = (it.correction[i] + it.offset[i]) / 2
        halvings, back = halvings + 1, (1 + back) / 2


@inlined
def _linearise_at(
    it: Iteration, offset: Floats, sensors: Sensors, x: Floats, u: Floats, z: Floats
) -> None:
    for i in range(len(x)):
        it.point[i] = x[i] + offset[i]
    linearise(sensors, it.point, u, z)


@inlined
def _has_converged(it: Iteration, work: Workspace, plain: bool, x: Floats) -> bool:
    for i in range(len(x)):
        limit = it.tolerance * np.sqrt(updated_variance(work, plain, i)) + _ROUNDING * abs(x[i])
        if abs(it.correction[i] - it.offset[i]) > limit:
            return False
    return True


@subroutine
def _linearised_misfit(it: Iteration, sensors: Sensors, count: int) -> tuple[float, float, float]:
    """r'r, r's and s's, weighted by R⁻¹, where r is left at `correction` and r + s at `offset`."""
    end = cross = change = 0.0
    n, step = len(it.offset), row_at(it.point, 0, 0)
    for i in range(n):
        step[i] = it.correction[i] - it.offset[i]
    whiten(sensors, count)
    for row in range(count):
        h, noise = row_at(sensors.white_H, row, 0), sensors.noise.D[row]
        r, s = sensors.white_residual[row] - dot(h, row_at(it.correction, 0, 0), n), dot(h, step, n)
        if noise > 0.0:
            end, cross, change = end + r * r / noise, cross + r * s / noise, change + s * s / noise
    return end, cross, change


@subroutine
def _misfit(sensors: Sensors, count: int) -> float:
    """r' R⁻¹ r, for the sensors' residual r."""
    total = 0.0
    whiten(sensors, count)
    for row in range(count):
        if sensors.noise.D[row] > 0.0:
            total += sensors.white_residual[row] ** 2 / sensors.noise.D[row]
    return total


@inlined
def _copy_factors(source: Factors, target: Factors) -> None:
    n = len(source.D)
    for i in range(n):
        target.D[i] = source.D[i]
        for j in range(i + 1, n):
            target.U[i, j] = source.U[i, j]
