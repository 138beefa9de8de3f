"""The innovations of the chain's Kalman filter, for many noise ratios in one pass.

The filter holds its information as equations U x = z with weights d, where U is unit upper
triangular, and changes them by Gentleman's rotations without square roots. Weights of zero are
an exact diffuse start, and no long gap or exact sensor makes a variance cancel.
The last axis of every work array runs over the ratios, so that the loops become SIMD.
"""

from dataclasses import dataclass

import numpy as np

from estimators.differentiator.chain import noise_before_step
from testbed.core.arrays import Floats
from testbed.engine.jit import helper, kernel

_NEAR_UNDERFLOW = 1e-100


@dataclass(frozen=True)
class Innovations:
    """For each ratio, with a measurement variance of 1. S is an innovation's variance."""

    count: int
    squares: Floats  # The sum of v² / S.
    log_variances: Floats  # The sum of ln S.
    normalised: Floats  # v / √S, (count, ratios), if it was asked for.


def innovations(
    steps: Floats, values: Floats, order: int, ratios: Floats, skip: int, keep: bool = False
) -> Innovations:
    """Filter `values`, which are `steps` apart, and leave out the first `skip` ≥ `order`."""
    lanes, count = len(ratios), len(values) - skip
    U = np.zeros((order, order + 1, lanes))
    U[range(order), range(order)] = 1.0
    sums, normalised = np.zeros((3, lanes)), np.empty((count if keep else 0, lanes))
    d, row, rotation = (np.zeros((size, lanes)) for size in (order, order + 1, 4))
    G, powers = noise_before_step(order), np.empty((2, order))
    _filter(steps, values, G, 1 / ratios, skip, U, d, row, rotation, powers, sums, normalised)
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
    rotation: Floats,
    powers: Floats,
    sums: Floats,
    normalised: Floats,
) -> None:
    order, lanes = d.shape
    weight, squares, logs, product = rotation[0], sums[0], sums[1], sums[2]
    product[:] = 1.0
    for k in range(len(values)):
        if k:
            _add_noise(steps[k - 1], G, noise_weights, U, d, row, rotation, powers[0])
            _advance(steps[k - 1], U, powers[1])
        _measure(values[k], U, d, row, rotation)
        if k < skip:
            continue
        for lane in range(lanes):
            squares[lane] += weight[lane] * row[order, lane] ** 2
            product[lane] *= weight[lane]
            if product[lane] < _NEAR_UNDERFLOW:
                logs[lane] += np.log(product[lane])
                product[lane] = 1.0
        if len(normalised):
            for lane in range(lanes):
                normalised[k - skip, lane] = np.sqrt(weight[lane]) * row[order, lane]


@helper
def _add_noise(
    h: float,
    G: Floats,
    noise_weights: Floats,
    U: Floats,
    d: Floats,
    row: Floats,
    rotation: Floats,
    scales: Floats,
) -> None:
    """Eliminate each w of x + G w in turn. Going upwards keeps U triangular."""
    order, lanes = d.shape
    weight, pivot, cosine, sine = rotation[0], rotation[1], rotation[2], rotation[3]
    scales[order - 1] = np.sqrt(h)
    for i in range(order - 1, 0, -1):
        scales[i - 1] = scales[i] * h
    for source in range(order):
        for lane in range(lanes):
            weight[lane] = noise_weights[lane]
        for j in range(source + 1, order + 1):
            for lane in range(lanes):
                row[j, lane] = 0.0
        for i in range(source, -1, -1):
            pivot[:] = scales[i] * G[i, source]
            for j in range(i + 1, source + 1):
                g = scales[j] * G[j, source]
                for lane in range(lanes):
                    pivot[lane] += U[i, j, lane] * g
            for lane in range(lanes):
                weighted = d[i, lane] * pivot[lane]
                total = weight[lane] + weighted * pivot[lane]
                inverse = 1 / total
                cosine[lane] = weight[lane] * inverse
                row[i, lane] = sine[lane] = weighted * inverse
                d[i, lane] *= cosine[lane]
                weight[lane] = total
            for j in range(i + 1, order + 1):
                for lane in range(lanes):
                    old, other = U[i, j, lane], row[j, lane]
                    U[i, j, lane] = old - pivot[lane] * other
                    row[j, lane] = cosine[lane] * other + sine[lane] * old


@helper
def _advance(h: float, U: Floats, terms: Floats) -> None:
    """U becomes U A⁻¹."""
    order, _, lanes = U.shape
    terms[0] = 1.0
    for power in range(1, order):
        terms[power] = -terms[power - 1] * h / power
    for i in range(order):
        for j in range(order - 1, i, -1):
            for inner in range(i, j):
                term = terms[j - inner]
                for lane in range(lanes):
                    U[i, j, lane] += U[i, inner, lane] * term


@helper
def _measure(value: float, U: Floats, d: Floats, row: Floats, rotation: Floats) -> None:
    """Absorb x[0] = value. What is left of it is the innovation, with the weight 1 / S."""
    order, lanes = d.shape
    weight, cosine, sine = rotation[0], rotation[2], rotation[3]
    row[:] = 0.0
    row[0], row[order], weight[:] = 1.0, value, 1.0
    for i in range(order):
        for lane in range(lanes):
            weighted = weight[lane] * row[i, lane]
            total = d[i, lane] + weighted * row[i, lane]
            inverse = 1 / total if total > 0 else 0.0
            cosine[lane] = d[i, lane] * inverse
            sine[lane] = weighted * inverse
            weight[lane] *= cosine[lane]
            d[i, lane] = total
        for j in range(i + 1, order + 1):
            for lane in range(lanes):
                old, other = U[i, j, lane], row[j, lane]
                row[j, lane] = other - row[i, lane] * old
                U[i, j, lane] = cosine[lane] * old + sine[lane] * other
