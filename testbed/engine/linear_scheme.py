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
# In the longest sub-step, the first term that these leave out is 2e-11 of the noise.
_FEEDBACK_TERMS = 5


def linear_noise_terms(F: Floats) -> int:
    """One for each state of the longest chain without feedback, and more if the series goes on."""
    loops, loop = connected_components(F != 0, connection="strong")
    one_way = (F != 0) & (loop[:, np.newaxis] != loop)
    length, reached = 0, np.ones(len(F), bool)
    while reached.any() and length < _LONGEST_CHAIN:
        length, reached = length + 1, one_way @ reached
    has_feedback = loops < len(F) or F.diagonal().any()
    return max(length + _FEEDBACK_TERMS * bool(has_feedback), noise_terms(Scheme()))


def linear_step(
    algebra: Algebra, f: Differentiable, F: Floats, x: Any, h: Any, noise: Floats
) -> Step:
    """Integrate dx/dt = f(x) + noise @ w over h, where f has the Jacobian F everywhere."""
    terms, rates = linear_noise_terms(F), algebra.constant(F)
    transition, derivative = algebra.constant(np.eye(len(F))), f.value(x)
    series = [algebra.constant(noise) * h**0.5]
    for power in range(1, max(terms + 1, _FEWEST_TERMS)):
        weight, powered = h**power / math.factorial(power), np.linalg.matrix_power(F, power)
        transition = transition + algebra.constant(powered) * weight
        series.append(algebra.constant(powered @ noise) * (weight * h**0.5))
        x, derivative = x + derivative * weight, rates @ derivative
    fastest = float(np.abs(np.linalg.eigvals(np.abs(F))).max())
    stiffness = (h * (fastest / RATE_STEP_LIMIT)) ** 4
    return Step(x, transition, noise_factor(algebra, series[:terms]), stiffness)
