"""A record as the model sees it: its columns in order, and the intervals to cross."""

import math
from collections.abc import Sequence

import numpy as np

from estimators.unscented.factors import Floats
from testbed import InputError, Problem, Quantity

# A recorded clock may be off a discrete model's grid by this share of a step.
_CLOCK_JITTER = 0.1
_MOST_SKIPPED_STEPS = 1_000_000


def columns(
    values: Floats, present: Sequence[Quantity], wanted: Sequence[Quantity], what: str
) -> Floats:
    """The wanted columns of `values` (..., present), matched by name."""
    names = [quantity.name for quantity in present]
    for quantity in wanted:
        if quantity.name not in names:
            found = ", ".join(names) or "none"
            raise InputError(f"the record has no {what} {quantity.name!r}. It has {found}.")
        unit = present[names.index(quantity.name)].unit
        if unit and quantity.unit and unit != quantity.unit:
            raise InputError(
                f"{quantity.name!r} is in {unit!r} where {quantity.unit!r} is expected"
            )
    return values[..., [names.index(quantity.name) for quantity in wanted]]


def intervals(problem: Problem, time: Floats) -> Floats:
    """What lies before each sample: seconds, or whole steps of a discrete model."""
    gaps = np.diff(time, prepend=problem.prior_time)
    if gaps[0] < 0:
        raise InputError(
            f"the first time, {time[0]:.12g} s, is before the prior's, {problem.prior_time:.12g} s"
        )
    step = problem.model.step
    if step is None:
        return gaps
    counts = np.rint(gaps / step)
    off_grid = np.abs(gaps / step - counts) > np.where(counts > 0, _CLOCK_JITTER, 1e-9)
    for index in np.flatnonzero(off_grid | (counts > _MOST_SKIPPED_STEPS)):
        raise InputError(
            f"time {time[index]:.12g} s comes {gaps[index]:.12g} s after "
            f"{'the one before' if index else 'the prior'}, but the model moves in whole steps "
            f"of {step:g} s, at most {_MOST_SKIPPED_STEPS:,} at once"
        )
    return counts


def full_turns(quantities: Sequence[Quantity]) -> Floats:
    """Each quantity's period, or 0 for one that is no angle."""
    return np.array([q.angle * (360.0 if q.unit == "deg" else math.tau) for q in quantities])


def wrapped(differences: Floats, turns: Floats) -> Floats:
    """Each difference of angles taken the short way round."""
    if not turns.any():
        return differences
    return differences - turns * np.rint(differences / np.where(turns > 0, turns, np.inf))
