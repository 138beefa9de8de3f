"""The model of a signal: a chain of `order` integrators driven by white noise.

The state is the signal and its first `order - 1` derivatives. Over a step h, with
a = order - 1 - i and b = order - 1 - j,

    A[i, j] = h^(j - i) / (j - i)!        Q[i, j] = q h^(a + b + 1) / (a! b! (a + b + 1))

Time is counted in typical steps, and `ratio` is q over the variance of a measurement.
"""

from functools import cache
from math import factorial

import numpy as np
from numpy.polynomial import Polynomial

from testbed.core.arrays import Floats, read_only


@cache
def noise_before_step(order: int) -> Floats:
    """The upper triangular G of x' = A (x + G w), for h = q = 1 and w of unit variance."""
    signs = (-1.0) ** np.arange(order)
    return read_only(signs[:, None] * _noise_factor(order))


@cache
def step_equations(order: int) -> Floats:
    """The rows [-W A, W], which turn the states at both ends of a step into unit white noise."""
    # The k-th Legendre moment of the driving noise, integrated by parts. Inverting a factor of Q
    # would lose five digits, and differently on each kind of processor.
    rows = np.zeros((order, 2 * order))
    for k in range(order):
        for j in range(k + 1):
            slope = factorial(k + j) // (factorial(k - j) * factorial(j))
            rows[order - 1 - k, order - 1 - j] = -slope
            rows[order - 1 - k, 2 * order - 1 - j] = (-1) ** (k + j) * slope
        rows[order - 1 - k] *= (2 * k + 1) ** 0.5
    return read_only(rows)


def time_constant(order: int, ratio: float) -> float:
    """-1 / ln |z| in steps, where z is the slowest pole of the steady-state filter.

    The poles are zeros of the measurements' spectrum. In u = 2 - z - 1/z they stay apart even
    for a slow filter, whose z all crowd around 1.
    """
    spectrum = Polynomial.basis(order) + ratio * _difference_spectrum(order)
    size = min(ratio, 1.0) ** (1 / order)
    u = size * Polynomial(spectrum.coef * size ** np.arange(order + 1)).roots().astype(complex)
    return float(1 / np.abs(2 * np.arcsinh(np.sqrt(-u) / 2).real).min())


def _noise_factor(order: int) -> Floats:
    """The upper triangular root of Q, for h = q = 1."""
    powers = np.arange(order)
    factorials = np.array([factorial(power) for power in powers])
    reversed_Q = 1 / (np.outer(factorials, factorials) * (powers[:, None] + powers + 1))
    return np.linalg.cholesky(reversed_Q)[::-1, ::-1]


@cache
def _difference_spectrum(order: int) -> Polynomial:
    """The spectrum of the signal's `order`-th differences for q = 1, as a polynomial in u."""
    # It is the sum of (2 sin(ω/2) / (ω + 2πk))^(2 order) over k. Two derivatives in ω give the
    # sum for the next order.
    u = Polynomial([0.0, 1.0])
    spectrum = Polynomial([1.0])
    for n in range(1, order):
        slope = u * spectrum.deriv() - n * spectrum
        curvature = (4 - u) * (u * slope.deriv() - (n + 1) * slope) + (2 - u) * slope
        spectrum = curvature / (2 * n * (2 * n + 1))
    return spectrum
