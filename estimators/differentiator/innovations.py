"""The innovations of the chain's Kalman filter, for `WIDTH` noise ratios in one pass.

The filter holds its information as equations U x = z with weights d, where U is unit upper
triangular, and changes them by Gentleman's rotations without square roots. Weights of zero are
an exact diffuse start, and no long gap or exact sensor makes a variance cancel.
"""

from dataclasses import dataclass

import numpy as np

from estimators.differentiator.chain import noise_before_step
from estimators.differentiator.vectors import WIDTH, load, spread, store, vectors
from testbed.core.arrays import Floats
from testbed.engine.jit import helper, kernel

_NEAR_UNDERFLOW = 1e-100


@dataclass(frozen=True)
class Innovations:
    """For each ratio, with a measurement variance of 1. An innovation v has the variance S."""

    count: int
    squares: Floats  # The sum of v² / S.
    log_variances: Floats  # The sum of ln S.
    normalised: Floats  # v / √S, (count, WIDTH), if it was asked for.


def innovations(
    steps: Floats, values: Floats, order: int, ratios: Floats, skip: int, keep: bool = False
) -> Innovations:
    """Filter `values`, which are `steps` apart, and leave out the first `skip` ≥ `order`."""
    count = len(values) - skip
    U = vectors(order, order + 1)  # Its last column is z.
    U[range(order), range(order)] = 1.0
    d, row = vectors(order), vectors(order + 1)
    sums, normalised = vectors(3), vectors(count if keep else 0)
    G, noise_weights = noise_before_step(order), 1 / np.reshape(ratios, (1, WIDTH))
    _filter(steps, values, G, noise_weights, skip, U, d, row, np.empty(order), sums, normalised)
    return Innovations(count, sums[0], -sums[1] - np.log(sums[2]), normalised)


@kernel
def _filter(
    steps: Floats,
    values: Floats,
    G: Floats,
    noise_weights: Floats,
    skip: int,
    U: Floats,
    d: Floats,
    row: Floats,
    powers: Floats,
    sums: Floats,
    normalised: Floats,
) -> None:
    squares, logs, product = sums[0], sums[1], sums[2]
    weight, innovation = row[0], row[len(d)]
    product[:] = 1.0
    for k in range(len(values)):
        if k:
            _add_noise(steps[k - 1], G, noise_weights, U, d, row, powers)
            _advance(steps[k - 1], U, powers)
        _measure(values[k], U, d, row, min(k + 1, len(d)))
        if k < skip:
            continue
        for lane in range(WIDTH):
            squares[lane] += weight[lane] * innovation[lane] ** 2
            product[lane] *= weight[lane]
            if product[lane] < _NEAR_UNDERFLOW:  # A logarithm at each step would double the time.
                logs[lane] += np.log(product[lane])
                product[lane] = 1.0
            if len(normalised):
                normalised[k - skip, lane] = np.sqrt(weight[lane]) * innovation[lane]


@helper
def _add_noise(
    h: float, G: Floats, noise_weights: Floats, U: Floats, d: Floats, row: Floats, scales: Floats
) -> None:
    """Eliminate each w of x + G w in turn. Going upwards keeps U triangular."""
    order = len(d)
    scales[order - 1] = np.sqrt(h)
    for i in range(order - 1, 0, -1):
        scales[i - 1] = scales[i] * h
    for source in range(order):
        weight = load(noise_weights, 0)
        for j in range(source + 1, order + 1):
            store(row, j, 0.0)
        for i in range(source, -1, -1):
            pivot = spread(scales[i] * G[i, source])
            for j in range(i + 1, source + 1):
                pivot = pivot + load(U, (i, j)) * (scales[j] * G[j, source])
            weighted = load(d, i) * pivot
            total = weight + weighted * pivot
            inverse = 1.0 / total
            cosine, sine, weight = weight * inverse, weighted * inverse, total
            store(d, i, load(d, i) * cosine)
            store(row, i, sine)
            for j in range(i + 1, order + 1):
                old, other = load(U, (i, j)), load(row, j)
                store(U, (i, j), old - pivot * other)
                store(row, j, cosine * other + sine * old)


@helper
def _advance(h: float, U: Floats, terms: Floats) -> None:
    """U becomes U A⁻¹."""
    order = len(U)
    terms[0] = 1.0
    for power in range(1, order):
        terms[power] = -terms[power - 1] * h / power
    for i in range(order):
        for j in range(order - 1, i, -1):
            total = load(U, (i, j))
            for inner in range(i, j):
                total = total + load(U, (i, inner)) * terms[j - inner]
            store(U, (i, j), total)


@helper
def _measure(value: float, U: Floats, d: Floats, row: Floats, rank: int) -> None:
    """Absorb x[0] = value, which leaves `row` with 1 / S first and the innovation last."""
    order, weight = len(d), spread(1.0)
    for j in range(order):
        store(row, j, 0.0 if j else 1.0)
    store(row, order, value)
    for i in range(rank):
        pivot = load(row, i)
        weighted = weight * pivot
        total = load(d, i) + weighted * pivot
        inverse = 1.0 / total
        cosine, sine = load(d, i) * inverse, weighted * inverse
        weight = weight * cosine
        store(d, i, total)
        for j in range(i + 1, order + 1):
            old, other = load(U, (i, j)), load(row, j)
            store(U, (i, j), cosine * old + sine * other)
            store(row, j, other - pivot * old)
    store(row, 0, weight)
