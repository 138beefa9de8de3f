"""One step of a model: the next state, its transition matrix Φ, and its noise factor G.

The formulas are written once. On CasADi symbols they are traced and compiled; on NumPy arrays
they run as they stand, for a model that cannot be traced.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from testbed.core.arrays import Floats

Integrator = Literal["rk4", "euler", "forward_euler"]

# Sub-steps keep (fastest rate) × (step) below this. RK4 then errs by 5e-8 per time constant.
RATE_STEP_LIMIT = 0.05
_RK4_NOISE_TERMS = 4
# The same accuracy for a rate that only follows the sine of an angle.
_TURN_STEP_LIMIT = 0.1


@dataclass(frozen=True)
class Scheme:
    """How a continuous model crosses the interval between two samples."""

    integrator: Integrator = "rk4"
    # None: as many as the model's fastest rate needs.
    substeps: int | None = None
    # None: Φ is the exact derivative of the integrator. Otherwise it is this many terms of
    # exp(F dt) over the whole interval, with F taken at its start.
    taylor_terms: int | None = None


class Algebra(NamedTuple):
    """The operations that CasADi and NumPy spell differently."""

    constant: Callable[[Floats], Any]
    join_columns: Callable[[list[Any]], Any]
    absolute: Callable[[Any], Any]
    total: Callable[[Any], Any]


class Differentiable(NamedTuple):
    """A model function of the state alone."""

    value: Callable[[Any], Any]
    jacobian: Callable[[Any], Any]
    # For a traced function that has sines or cosines: how fast their arguments change, in rad/s.
    turn_rates: Callable[[Any], Any] | None = None


class Step(NamedTuple):
    value: Any
    jacobian: Any
    noise: Any
    # Above 1 if the step was too long. It grows as the fourth power of the step.
    stiffness: Any = 0.0


def noise_terms(scheme: Scheme) -> int:
    """How many columns of G each column of the continuous noise factor becomes."""
    return scheme.taylor_terms or _RK4_NOISE_TERMS


def continuous_step(
    algebra: Algebra, f: Differentiable, x: Any, h: Any, noise: Floats, scheme: Scheme
) -> Step:
    """Integrate dx/dt = f(x) + noise @ w over h, where w is white with unit density."""
    n, terms = len(noise), noise_terms(scheme)
    identity = algebra.constant(np.eye(n))
    x_next, stages = _INTEGRATORS[scheme.integrator](f.value, x, h, n)
    F = f.jacobian(x)
    if scheme.taylor_terms is not None:
        transition = sum(_series(F * h, identity, scheme.taylor_terms)[1:], identity)
        return Step(x_next, transition, _noise_of(algebra, F, h, noise, terms))

    F2, F3, F4 = (f.jacobian(stage) for stage in stages)
    K2 = F2 @ (identity + h / 2 * F)
    K3 = F3 @ (identity + h / 2 * K2)
    K4 = F4 @ (identity + h * K3)
    transition = identity + h / 6 * (F + 2 * K2 + 2 * K3 + K4)
    stiffness = (_stiffness(algebra, F * h) + _stiffness(algebra, F4 * h)) / 2
    if f.turn_rates:  # A steady turn closes no loop in F, yet needs short steps.
        first, last = (f.turn_rates(point) * (h / _TURN_STEP_LIMIT) for point in (x, stages[-1]))
        speeding_up = (last - first) / _TURN_STEP_LIMIT
        stiffness += algebra.total((first**4 + last**4) / 2 + speeding_up**2)
    return Step(x_next, transition, _noise_of(algebra, F3, h, noise, terms), stiffness)


def _rk4(f: Callable[[Any], Any], x: Any, h: Any, n: int) -> tuple[Any, list[Any]]:
    k1 = f(x)
    k2 = f(x2 := x + h / 2 * k1)
    k3 = f(x3 := x + h / 2 * k2)
    k4 = f(x4 := x + h * k3)
    return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4), [x2, x3, x4]


def _euler(f: Callable[[Any], Any], x: Any, h: Any, n: int) -> tuple[Any, list[Any]]:
    """Each state in turn, last to first, so that a position moves with its new velocity."""
    x = 1 * x
    for index in reversed(range(n)):
        x[index] = x[index] + h * f(x)[index]
    return x, []


def _forward_euler(f: Callable[[Any], Any], x: Any, h: Any, n: int) -> tuple[Any, list[Any]]:
    return x + h * f(x), []


_INTEGRATORS = {"rk4": _rk4, "euler": _euler, "forward_euler": _forward_euler}


def _series(A: Any, start: Any, terms: int) -> list[Any]:
    """The first terms of exp(A) @ start."""
    series = [start]
    for power in range(1, terms):
        series.append(A @ series[-1] / power)
    return series


def _noise_of(algebra: Algebra, F: Any, h: Any, noise: Floats, terms: int) -> Any:
    return noise_factor(algebra, _series(F * h, algebra.constant(noise) * h**0.5, terms))


def noise_factor(algebra: Algebra, series: list[Any]) -> Any:
    """G with G G' = ∫ Φ(τ) Q Φ(τ)' dτ over the step, from the first terms of Φ(h) √(Q h).

    Expanding Φ(τ) in orthonormal polynomials turns the integral into a sum of squares, which is
    positive semi-definite by construction. They are the Müntz-Legendre polynomials, taken from
    the highest power down, so that the densest terms of the series enter the fewest columns.
    """
    terms, blocks = len(series), []
    for lowest in range(terms):
        parts = [series[j] * _moment(j, lowest, terms) for j in range(lowest + 1)]
        blocks.append(sum(parts[1:], parts[0]))
    return algebra.join_columns(blocks)


def _moment(power: int, lowest: int, terms: int) -> float:
    """∫ s**power × (the orthonormal polynomial with this lowest power) ds over [0, 1]."""
    numerator = math.prod(k - power for k in range(lowest + 1, terms))
    denominator = math.prod(k + power + 1 for k in range(lowest, terms))
    return math.sqrt(2 * lowest + 1) * numerator / denominator


def _stiffness(algebra: Algebra, Fh: Any) -> Any:
    """About (fastest rate × step / limit)**4.

    The trace of |F|**k sums the gains of all loops of k couplings. Unlike a norm it does not
    depend on units, and unlike eigenvalues it is a formula that can be compiled.
    """
    A = algebra.absolute(Fh) * (1 / RATE_STEP_LIMIT)
    A2 = A @ A
    return algebra.total(A2 * A2.T) + algebra.total(A2 * A.T)
