"""Compares a hand-written Jacobian with the function's own at one point."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from testbed.core.arrays import Flags, Floats, as_floats
from testbed.errors import InputError
from testbed.testing.jacobian_slopes import Slope, Slopes, extrapolated, traced

_EPS = float(np.finfo(float).eps)
# A traced derivative has rounding of its own. Without extrapolation's support it must be this
# far off before it counts against the user's.
_GROSS = 0.01
_UNRESOLVED = 0.1


class Comparison(NamedTuple):
    """At one point. All but x are (rows, columns). Stacked, each has the point as first axis."""

    x: Floats
    given: Floats
    right: Floats
    margin: Floats  # How far `right` may be off.
    is_wrong: Flags
    is_unresolved: Flags


class Subject:
    """A function and its supposed Jacobian, both of an x with this shape."""

    def __init__(
        self, function: Callable[[Any], Any], jacobian: Callable[[Any], Any], shape: tuple[int, ...]
    ) -> None:
        self._function, self._jacobian, self._shape = function, jacobian, shape
        self._traced = traced(function, shape)
        self._eps = _EPS

    def value(self, x: Floats) -> Floats:
        result = self._function(x.reshape(self._shape).copy()[()])
        if result is None:
            raise InputError("the function returns nothing")
        values = as_floats(result, "the function's result")
        if values.squeeze().ndim > 1 or not values.size:
            raise InputError(f"the function must return a vector, not shape {values.shape}")
        if np.asarray(result).dtype == np.float32:
            self._eps = float(np.finfo(np.float32).eps)
        return values.flatten()

    def given(self, x: Floats, rows: int) -> Floats:
        result = self._jacobian(x.reshape(self._shape).copy()[()])
        if result is None:
            raise InputError("the Jacobian's function returns nothing")
        dense = result.toarray() if hasattr(result, "toarray") else result
        matrix, shape = np.array(as_floats(dense, "the Jacobian")), (rows, len(x))
        if matrix.shape != shape and (matrix.ndim > 1 or matrix.shape not in _flat(shape)):
            slip = " It is transposed." if matrix.shape == shape[::-1] else ""
            raise AssertionError(
                f"the Jacobian has shape {matrix.shape}, and should have {shape}: a row for each "
                f"output and a column for each variable.{slip}"
            )
        return matrix.reshape(shape)

    def compare(self, x: Floats, value: Floats, tolerance: float) -> Comparison:
        given = self.given(x, len(value))
        finite = np.where(np.isfinite(given), np.abs(given), 0.0)
        terms = np.abs(value) + finite @ np.abs(x)
        exact = self._exact(x, value, terms)
        slack = tolerance * finite + _jitter(lambda x: self.given(x, len(value)), x)
        if self._eps > _EPS:  # Differences of single precision keep only half its digits.
            slack += math.sqrt(self._eps) * (
                finite + np.abs(value)[:, None] / np.maximum(abs(x), 1)
            )
        margin = _jitter(lambda x: self._exact(x, value, terms), x)
        # What is left of a zero, such as the cosine of a right angle.
        residue = np.where(x != 0, terms[:, None] / np.abs(x), finite.max(axis=1, keepdims=True))
        slack += np.where((given == 0) | (exact == 0), 4 * _EPS * residue, 0.0)

        right, is_open = exact.copy(), ~(np.abs(given - exact) <= slack + margin)
        is_wrong, is_unresolved = np.zeros((2, *given.shape), bool)
        for j in np.flatnonzero(is_open.any(axis=0)).tolist():
            column = self._extrapolated(x, j, terms, np.min(terms / finite[:, j]))
            for i in np.flatnonzero(is_open[:, j]):
                found, claim = column[i], Slope(given[i, j], slack[i, j])
                formula = Slope(exact[i, j], margin[i, j] + tolerance * abs(exact[i, j]))
                is_known = math.isfinite(formula.value) and found.allow(formula)
                if is_known and not found.is_kink:
                    is_far = not claim.meets(formula)
                    is_far &= not abs(claim.value - formula.value) <= _GROSS * abs(formula.value)
                    is_wrong[i, j] = is_far or not found.allow(claim)
                    continue
                right[i, j], margin[i, j] = found.best
                is_vague = not found.best.error <= _UNRESOLVED * abs(found.best.value)
                if math.isfinite(claim.value):
                    is_wrong[i, j] = not found.allow(claim)
                    is_unresolved[i, j] = found.best.error > _UNRESOLVED * abs(claim.value) > 0
                else:
                    is_wrong[i, j] = not (found.is_kink or (is_vague and found.best.value != 0))
                if not found.is_kink and abs(right[i, j]) <= margin[i, j]:
                    right[i, j] = 0.0
        return Comparison(x, given, right, margin, is_wrong, is_unresolved)

    def _exact(self, x: Floats, value: Floats, terms: Floats) -> Floats:
        """NaN where there is no formula, or it does not give the function's value."""
        values, jacobian = self._traced(x) if self._traced else (np.empty(0), np.empty(0))
        if values.shape != value.shape:
            return np.full((len(value), len(x)), np.nan)
        return np.where((np.abs(values - value) <= 1e-9 * terms)[:, None], jacobian, np.nan)

    def _extrapolated(self, x: Floats, j: int, terms: Floats, natural: float) -> list[Slopes]:
        def along(coordinate: float) -> Floats:
            moved = x.copy()
            moved[j] = coordinate
            try:
                return self.value(moved).reshape(terms.shape)
            except Exception:  # The step has left the function's domain.
                return np.full(terms.shape, np.nan)

        # A variable's value need not show the scale on which the function changes.
        longest = max(1024 * max(abs(x[j]), 1), min(natural, 2.0**50) if natural < math.inf else 0)
        with warnings.catch_warnings(action="ignore"):
            return extrapolated(along, x[j], longest, terms, self._eps)


def _flat(shape: tuple[int, int]) -> list[tuple[int, ...]]:
    """The shapes that may stand for a single row or column."""
    return [(max(shape),)] * (1 in shape) + [()] * (shape == (1, 1))


def _jitter(matrix: Callable[[Floats], Floats], x: Floats) -> Floats:
    """How far rounding moves each element, seen by moving x in its last digits."""
    here, draw = matrix(x), np.random.default_rng(0)
    largest = np.zeros(here.shape)
    for _ in range(6):
        try:
            change = np.abs(matrix(x * (1 + 16 * _EPS * draw.uniform(-1, 1, len(x)))) - here)
        except Exception:  # The point is on the edge of the domain.
            continue
        largest = np.maximum(largest, np.where(np.isfinite(change), change, 0.0))
    return 4 * largest
