"""One step of a continuous model with a constant F, by the series of exp(F h).

RK4 stops at the fourth power of F. That is wrong for a longer chain of integrators however
short the step, and a chain has no rate that would call for sub-steps.
"""

import math
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from testbed.core.arrays import Floats
from testbed.engine.schemes import (
    RATE_STEP_LIMIT,
    Algebra,
    Differentiable,
    Scheme,
    Step,
    noise_factor,
    noise_terms,
)

_FEWEST_TERMS = 8
_LONGEST_CHAIN = 12


def linear_noise_terms(F: Floats) -> int:
    """As many as RK4 takes, or as the longest chain of states without feedback has members."""
    _, loop = connected_components(F != 0, connection="strong")
    one_way = (F != 0) & (loop[:, np.newaxis] != loop)
    length, reached = 0, np.ones(len(F), bool)
    while reached.any() and length < _LONGEST_CHAIN:
        length, reached = length + 1, one_way @ reached
    return max(length, noise_terms(Scheme()))


def linear_step(
    algebra: Algebra, f: Differentiable, F: Floats, x: Any, h: Any, noise: Floats
) -> Step:
    """Integrate dx/dt = f(x) + noise @ w over h, where f has the Jacobian F everywhere."""
    terms, rates = linear_noise_terms(F), algebra.constant(F)
    transition, derivative = algebra.constant(np.eye(len(F))), f.value(x)
    for power in range(1, max(terms + 1, _FEWEST_TERMS)):
        weight = h**power / math.factorial(power)
        transition = transition + algebra.constant(np.linalg.matrix_power(F, power)) * weight
        x, derivative = x + derivative * weight, rates @ derivative
    fastest = float(np.abs(np.linalg.eigvals(np.abs(F))).max())
    stiffness = (h * (fastest / RATE_STEP_LIMIT)) ** 4
    return Step(x, transition, noise_factor(algebra, rates, h, noise, terms), stiffness)
