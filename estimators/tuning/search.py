"""From a rough guess to the highest point of the likelihood."""

import itertools
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.special import chdtri

from estimators.tuning.ascent import Climber, Summit
from estimators.tuning.levels import Levels
from estimators.tuning.likelihood import Likelihood, NotTunable
from estimators.tuning.sample import Sample
from testbed.core.arrays import Floats
from testbed.linear.threads import one_thread

FINE, _ROUGH = 1e-7, 1e-2  # in log-likelihood
# The long way from the guess is gone on this many steps only.
_PILOT_STEPS = 1000
_MOST_SCREENINGS = 30
_MOST_RESCALINGS = 8
# Factors on the guess that are tried where the estimator fails at it.
_RESCUES = (1e3, 1e-3, 1e6, 1e-6, 1e9, 1e-9)
_OTHER_START = 1e4
_FALSE_ALARM = 0.01


def maximised(
    levels: Levels, sample: Sample, tick: Callable[[], object]
) -> tuple[Likelihood, Summit]:
    guess = np.array(list(levels.start.values()), float)
    whole, start = Likelihood(levels, sample, tick), None
    if sample.steps > 2 * _PILOT_STEPS:
        with suppress(NotTunable):  # The first steps may hold too little. The whole decides.
            start = _explored(Likelihood(levels, sample.head(_PILOT_STEPS), tick), guess)
            whole.screen(start, open_gate=True)
    if start is None or not whole.count:
        start = _explored(whole, guess)
    return whole, polished(whole, start)


def polished(likelihood: Likelihood, values: Floats) -> Summit:
    """Climbs until the failed runs and the rejected measurements no longer change."""
    climber, free = Climber(likelihood, len(values)), np.ones(len(values), bool)
    tolerance = max(FINE, 1e-10 * likelihood.count)
    summit = climber.climb(values, free, tolerance)
    for _ in range(_MOST_SCREENINGS):
        if not likelihood.screen(summit.values):
            return summit
        if not likelihood.count:
            raise NotTunable("its gate leaves no measurement to count")
        last, summit = summit, climber.climb(summit.values, free, tolerance)
        # A few measurements at the edge of a gate may go in and out for ever.
        moved = summit.values - last.values
        if likelihood.rejected and moved @ summit.information @ moved < 0.01:
            return summit
    return summit._replace(converged=False)


def is_clearly_improvable(levels: Levels, sample: Sample, tick: Callable[[], object]) -> bool:
    """The likelihood-ratio test of a start that has two fitted factors against free levels."""
    start = np.array(list(levels.start.values()), float)
    likelihood = Likelihood(levels, sample, tick)
    with np.errstate(all="ignore"), one_thread():
        likelihood.screen(start)
        if likelihood.count <= len(start) or (terms := likelihood(start)) is None:
            return False
        summit = Climber(likelihood, len(start)).climb(start, np.ones(len(start), bool), _ROUGH)
        gain = summit.log_likelihood - terms.log_likelihood
    freedom = max(np.count_nonzero(np.diag(summit.information)) - 2, 1)
    return bool(2 * gain > chdtri(freedom, _FALSE_ALARM))


def _explored(likelihood: Likelihood, guess: Floats) -> Floats:
    """The best summit from the guess, and from starts in which each level in turn dominates."""
    start = _workable(likelihood, guess)
    climber, free = Climber(likelihood, len(guess)), np.ones(len(guess), bool)
    best = climber.climb(_rescaled(likelihood, start), free, _ROUGH)
    information = np.diag(best.information)
    if not information.any() and best.converged:
        raise NotTunable(f"its innovations do not depend on {' or '.join(likelihood.levels.start)}")
    first = best.values
    for index in np.flatnonzero(information):
        other = np.where(information > 0, first / _OTHER_START, first)
        other[index] = max(first[index], information[index] ** -0.5)
        summit = climber.climb(_rescaled(likelihood, other), free, _ROUGH)
        if summit.log_likelihood > best.log_likelihood + 10 * _ROUGH:
            best = summit
    return np.where(np.diag(best.information) > 0, best.values, guess)


def _workable(likelihood: Likelihood, guess: Floats) -> Floats:
    """The guess, unless fewer runs fail at some multiple of it."""
    positive = np.where(guess > 0, guess, 1.0)
    groups = [np.ones(len(guess)), *np.eye(len(guess))]
    others = (positive * factor**group for factor in _RESCUES for group in groups)
    best, most = guess, -1
    for values in itertools.chain([guess, positive], others):
        terms, failures = likelihood.trial(values)
        if len(terms.variance) > most:
            best, most = values, len(terms.variance)
        if not failures:
            break
    likelihood.screen(best, open_gate=True)
    if not likelihood.count and likelihood.failures:
        first = likelihood.failures[0]
        raise NotTunable(f"it fails at all levels tried. In run {first.run}, {first.error}")
    if likelihood.count <= len(guess):
        count = f"{likelihood.count} measurements are too few for {len(guess)} levels"
        raise NotTunable(count if likelihood.count else "it has no measurement to go by")
    return best


def _rescaled(likelihood: Likelihood, values: Floats) -> Floats:
    """All levels times the one factor that brings NIS to 1."""
    terms = likelihood(values)
    for _ in range(_MOST_RESCALINGS):
        if terms is None or 0.5 < terms.mean_square < 2:
            break
        scaled = values * np.clip(terms.mean_square, 1e-12, 1e12)
        if (found := likelihood(scaled)) is None or found.log_likelihood <= terms.log_likelihood:
            break
        values, terms = scaled, found
    return values
