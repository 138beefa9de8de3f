"""Climbs a likelihood by Fisher's scoring.

It works on the levels themselves. In their logarithms a level that is far too small lies on a
plateau, where a general optimiser stops, and zero cannot be reached.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from estimators.tuning.terms import Terms
from testbed.core.arrays import Flags, Floats

Function = Callable[[Floats], Terms | None]

_MOST_STEPS = 100
_MOST_CUTS = 12
# A derivative comes from a nudge of this share, or of as much as moves the terms visibly.
_NUDGE = 1e-4
_VISIBLE = (1e-6, 1e-2)
_MOST_NUDGES = 9
# In one step, a level that matters keeps at least this share.
_DEEPEST_FALL = 0.01
# Of an information of 1. It keeps levels that cannot be told apart from running off.
_RIDGE = 1e-9
# A promised gain this small that cannot be had is lost in the estimator's rounding.
_ROUNDING_GAIN = 0.02


class Summit(NamedTuple):
    values: Floats
    log_likelihood: float
    information: Floats  # Zero for a level that is held, or that has no effect.
    converged: bool


class Climber:
    def __init__(self, function: Function, count: int) -> None:
        self._function = function
        self._nudges = np.zeros(count)

    def climb(self, values: Floats, free: Flags, tolerance: float) -> Summit:
        """Stops when a step promises less than `tolerance` in log-likelihood."""
        information = np.zeros((len(values), len(values)))
        if (terms := self._function(values)) is None:
            return Summit(values, -np.inf, information, False)
        for _ in range(_MOST_STEPS):
            slopes = np.zeros((len(values), 2 * len(terms.variance)))
            for index in np.flatnonzero(free).tolist():
                slopes[index] = self._slope(values, terms, index)
            gradient, information = slopes @ terms.misfit, slopes @ slopes.T
            if not (np.isfinite(gradient).all() and np.isfinite(information).all()):
                return Summit(values, terms.log_likelihood, np.zeros_like(information), False)
            step = _scoring_step(values, gradient, information)
            if (promised := float(gradient @ step) / 2) < tolerance:
                return Summit(values, terms.log_likelihood, information, True)
            if (better := self._along(values, terms, step, 2 * promised)) is None:
                return Summit(values, terms.log_likelihood, information, promised < _ROUNDING_GAIN)
            values, terms = better
        return Summit(values, terms.log_likelihood, information, promised < _ROUNDING_GAIN)

    def _slope(self, values: Floats, terms: Terms, index: int) -> Floats:
        least = _NUDGE * values[index]
        nudge = max(least, self._nudges[index]) or _NUDGE
        slope = np.zeros(2 * len(terms.variance))
        for _ in range(_MOST_NUDGES):
            moved = values.copy()
            moved[index] += nudge
            size = np.inf
            if (other := self._function(moved)) is not None:
                change = terms.change_to(other)
                slope, size = change / nudge, float(np.abs(change).max())
            if _VISIBLE[0] <= size and (size <= _VISIBLE[1] or nudge <= least):
                self._nudges[index] = nudge if nudge > least else 0.0
                break
            nudge = max(nudge * float(np.clip(_NUDGE / max(size, 1e-300), 1e-4, 1e4)), least)
        return slope

    def _along(
        self, values: Floats, terms: Terms, step: Floats, rise: float
    ) -> tuple[Floats, Terms] | None:
        """A higher point along the step, at whose start the likelihood has the slope `rise`."""
        base, share = terms.log_likelihood, 1.0
        floor = np.minimum(values + step, _DEEPEST_FALL * values)

        def at(share: float) -> tuple[float, Floats, Terms | None]:
            moved = np.maximum(values + share * step, floor)
            found = self._function(moved)
            return (found.log_likelihood - base if found else -np.inf), moved, found

        for _ in range(_MOST_CUTS):
            gain, moved, found = tried = at(share)
            # The top of the parabola with that slope and this gain.
            top = share / 2 / max(1 - gain / (rise * share), 0.05)
            if gain > 0:
                if not 0.75 < top / share < 1.5:
                    _, moved, found = max(tried, at(top), key=lambda each: each[0])
                assert found is not None
                return moved, found
            share = max(top, share / 10)
        return None


def unit_information(information: Floats) -> tuple[Flags, Floats, Floats]:
    """The levels that have an effect, their sigmas if each were alone, and the rest."""
    live = np.diag(information) > 0
    alone = np.diag(information)[live] ** -0.5
    unit = information[np.ix_(live, live)] * np.outer(alone, alone)
    return live, alone, unit + _RIDGE * np.eye(len(alone))


def _scoring_step(values: Floats, gradient: Floats, information: Floats) -> Floats:
    """To the top of the quadratic model, with no level below its floor."""
    step = np.zeros(len(values))
    live, alone, unit = unit_information(information)
    if live.any():
        floor = np.where(values[live] < 0.1 * alone, 0.0, _DEEPEST_FALL * values[live])
        lowest = (floor - values[live]) / alone
        root = np.linalg.cholesky(unit).T
        target = np.linalg.solve(root.T, gradient[live] * alone) - root @ lowest
        above = nnls(root, target, maxiter=100 * len(alone))[0]
        step[live] = floor + above * alone - values[live]
    return step
