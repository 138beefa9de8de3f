"""Errors or innovations measured against the covariance that is claimed for them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats, Indices, RunNames, constant_matrix, read_only
from testbed.engine.jit import helper, kernel
from testbed.scores.precision import Precision
from testbed.scores.sums import Additive, earliest

# On the scale of correlations, what asymmetry or a negative pivot must exceed to be a fault.
LEAST_FAULT = 1e-4
# An error along a direction of no uncertainty is real if it is this many of the largest sigma
# that the direction could still have.
WELL_ABOVE = 100.0
# A sigma whose square is at the end of the float64 range.
UNDERFLOW = 1e-150
_SOUND, _OUTSIDE_RANGE, _NOT_DEFINITE = 0, 1, 2
NOT_DEFINITE_WORDS = "the covariance is not symmetric and positive semi-definite"


class Normalised(NamedTuple):
    """Column 0 is the joint e' P⁻¹ e, weighted by the rank of P. Column 1 + i is e_i² / P_ii."""

    squares: Floats  # (runs, steps, 1 + n)
    weights: Floats  # (runs, steps, 1 + n); 0 where there is nothing to count
    signed: Floats  # (runs, steps, n): e_i / σ_i
    status: Indices  # (runs, steps)


@dataclass(frozen=True)
class Impossible(Additive):
    """Samples that no covariance as claimed could have given."""

    count: int
    first: str | None = earliest()

    @classmethod
    def among(
        cls, normalised: Normalised, runs: RunNames, time: Floats, stretch: Indices, what: str
    ) -> "Impossible":
        found = np.argwhere((normalised.status != _SOUND) & (stretch >= 0))
        if not len(found):
            return cls(0)
        row, step = found[0]
        fault = (
            NOT_DEFINITE_WORDS
            if normalised.status[row, step] == _NOT_DEFINITE
            else f"there is an {what} in a direction where the covariance claims certainty"
        )
        return cls(len(found), f"In run {runs[row]} at {time[step]:.10g} s {fault}.")


def normalise(
    vectors: Floats,
    covariance: Floats,
    floor: Floats,
    slack: Floats,
    precision: Precision,
) -> Normalised:
    """For vectors (runs, steps, n), NaN where absent, and their covariance (runs, steps, n, n).

    A sigma below `floor` (runs, steps, n) counts as zero. Where the sigma is zero, an error of
    up to `slack` (runs, n) is put down to rounding.
    """
    runs, steps, n = vectors.shape
    out = Normalised(
        np.zeros((runs, steps, 1 + n)),
        np.zeros((runs, steps, 1 + n)),
        np.zeros((runs, steps, n)),
        np.zeros((runs, steps), np.intp),
    )
    if (matrix := constant_matrix(covariance)) is not None:
        covariance = matrix[np.newaxis, np.newaxis]
    vectors, covariance, floor, slack = map(read_only, (vectors, covariance, floor, slack))
    C, scratch, order = np.empty((n, n)), np.empty((3, n)), np.empty(n, np.intp)
    _normalise(vectors, covariance, floor, slack, precision.null_pivot, C, scratch, order, out)
    return out


@kernel
def _normalise(
    vectors: Floats,
    covariance: Floats,
    floor: Floats,
    slack: Floats,
    null: float,
    C: Floats,
    scratch: Floats,
    order: Indices,
    out: Normalised,
) -> None:
    runs, steps, n = vectors.shape
    e, scale, allowed = scratch[0], scratch[1], scratch[2]
    for run in range(runs):
        for step in range(steps):
            P = covariance[run % len(covariance), step % covariance.shape[1]]
            count, status = 0, _SOUND
            for i in range(n):
                value = vectors[run, step, i]
                if math.isnan(value) or math.isnan(P[i, i]):
                    continue
                sigma = math.sqrt(abs(P[i, i]))
                if sigma > floor[run, step, i] and P[i, i] > 0.0:
                    out.signed[run, step, i] = value / sigma
                    out.squares[run, step, 1 + i] = (value / sigma) ** 2
                    out.weights[run, step, 1 + i] = 1.0
                # Scaled like this, one threshold on the pivots covers the floor as well.
                size = max(sigma, floor[run, step, i] / math.sqrt(null))
                if size < UNDERFLOW:
                    status = (
                        _OUTSIDE_RANGE
                        if abs(value) > max(slack[run, i], WELL_ABOVE * UNDERFLOW)
                        else status
                    )
                    continue
                scale[count], order[count] = 1 / size, i
                e[count], allowed[count] = value * scale[count], slack[run, i] * scale[count]
                for k in range(count + 1):
                    C[k, count] = C[count, k] = P[order[k], i] * scale[k] * scale[count]
                    if abs(P[i, order[k]] * scale[k] * scale[count] - C[k, count]) > LEAST_FAULT:
                        status = _NOT_DEFINITE
                count += 1
            total, rank, null_status = _eliminate(C, e, allowed, order, count, null)
            out.squares[run, step, 0], out.weights[run, step, 0] = total, rank
            out.status[run, step] = max(status, null_status)


@helper
def _eliminate(
    C: Floats, e: Floats, allowed: Floats, order: Indices, count: int, null: float
) -> tuple[float, int, int]:
    """e' C⁺ e and the rank of C, by Cholesky with pivoting, and whether the rest is sound."""
    for k in range(count):
        order[k] = k
    total, rank = 0.0, 0
    while rank < count:
        for k in range(rank + 1, count):
            if C[order[k], order[k]] > C[order[rank], order[rank]]:
                order[k], order[rank] = order[rank], order[k]
        p = order[rank]
        if not C[p, p] > null:
            break
        inverse = 1 / C[p, p]
        total += e[p] * e[p] * inverse
        rank += 1
        for k in range(rank, count):
            i = order[k]
            factor = C[p, i] * inverse
            e[i] -= factor * e[p]
            for j in range(count):
                C[i, j] -= factor * C[p, j]
    status = _SOUND
    for k in range(rank, count):
        i = order[k]
        for other in range(rank, count):
            if abs(C[i, order[other]]) > max(LEAST_FAULT, 10 * null):
                return total, rank, _NOT_DEFINITE
        if abs(e[i]) > WELL_ABOVE * math.sqrt(max(abs(C[i, i]), null)) + allowed[i]:
            status = _OUTSIDE_RANGE
    return total, rank, status
