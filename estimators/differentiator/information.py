"""Paige and Saunders' information filter, with Gentleman's rotations in place of Givens'.

`system` holds equations in the previous state x and the newest state x', as rows
[x, x', right side] of a unit upper triangle, each with one of the `weights`. Weights of zero are
an exact diffuse start. The last row is room for the equation being absorbed.

It takes more work than the filter in `innovations.py`, but it also gives x in terms of x', and
does so without stepping backwards over a gap, which would cancel every digit.
"""

import math

from estimators.differentiator.vectors import load, store
from testbed.core.arrays import Floats
from testbed.engine.jit import helper


@helper
def absorb_step(h: float, equations: Floats, ratio: float, system: Floats, weights: Floats) -> None:
    """Make the newest state the previous one, and absorb the equations that lead to the next."""
    order = len(equations)
    size = 2 * order
    for i in range(order):
        store(system, i, 0.0)
        for j in range(order):
            system[i, j] = system[order + i, order + j]
        system[i, size] = system[order + i, size]
        weights[i], weights[order + i] = weights[order + i], 0.0
    weight = 1 / (ratio * h ** (size - 1))
    for i in range(order):
        power = 1.0
        for j in range(order):
            system[size, j] = equations[i, j] * power
            system[size, order + j] = equations[i, order + j] * power
            power *= h
        system[size, size] = 0.0
        _absorb(system, weights, i, weight)


@helper
def absorb_measurement(value: float, system: Floats, weights: Floats) -> None:
    size = len(weights)
    store(system, size, 0.0)
    system[size, size // 2], system[size, size] = 1.0, value
    _absorb(system, weights, size // 2, 1.0)


@helper
def solve(system: Floats, weights: Floats, first: int, link: Floats) -> None:
    """The rows [S, E, g] of x = S w + E x' + g for `first` = 0, or else [S, any, g] of x'."""
    order = len(link)
    for i in range(order):
        store(link, i, 0.0)
        link[i, i] = 1 / math.sqrt(weights[first + i])
        link[i, 2 * order] = system[first + i, 2 * order]
        for j in range(order):
            link[i, order + j] = -system[first + i, order + j]
    for i in range(order - 2, -1, -1):
        row = load(link, i)
        for inner in range(i + 1, order):
            row = row - system[first + i, first + inner] * load(link, inner)
        store(link, i, row)


@helper
def _absorb(system: Floats, weights: Floats, first: int, weight: float) -> None:
    size = len(weights)
    new = load(system, size)
    for i in range(first, size):
        pivot = system[size, i]
        total = weights[i] + weight * pivot * pivot
        if total == 0:
            continue
        cosine, sine = weights[i] / total, weight * pivot / total
        old = load(system, i)
        store(system, i, cosine * old + sine * new)
        weights[i], weight = total, weight * cosine
        if weight == 0:
            return
        new = new - pivot * old
        store(system, size, new)
