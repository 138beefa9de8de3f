"""What a reader must know before trusting tuned levels."""

import math
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import ndtri

from estimators.tuning.ascent import Summit
from estimators.tuning.likelihood import Likelihood
from estimators.tuning.profile import Profile, covariance_of
from testbed.core.arrays import Floats

_CONFOUNDED = 0.98  # correlation between two estimates
_WILD_CHANCE = 1e-4  # that Gaussian innovations hold one so large


def level_notes(names: list[str], summit: Summit, profiles: list[Profile]) -> list[str]:
    notes = []
    if not summit.converged:
        notes.append(
            "The search did not converge, so the levels and their intervals are not to be trusted. "
            "The innovations must change smoothly with the levels, and be the same each time."
        )
    for index, (name, profile) in enumerate(zip(names, profiles, strict=True)):
        if not summit.information[index, index]:
            notes.append(f"{name} has no effect on the innovations, so it stays as it was.")
        elif math.isinf(profile.high):
            notes.append(f"The data set no upper limit on {name}.")
        elif summit.values[index] == 0:
            notes.append(f"{name} is likeliest at zero, so its interval is one-sided.")
        elif profile.low == 0:
            notes.append(f"{name} may as well be zero: the data set only an upper limit.")
    covariance = covariance_of(summit)
    for i, j in combinations(range(len(names)), 2):
        if covariance[i, j] ** 2 > _CONFOUNDED**2 * covariance[i, i] * covariance[j, j]:
            notes.append(
                f"The data can hardly tell {names[i]} from {names[j]}: a change in one makes up "
                "for a change in the other. Go by the intervals, and not by the values."
            )
    return notes


def sample_notes(likelihood: Likelihood) -> list[str]:
    notes = list(likelihood.sample.notes)
    if failures := likelihood.failures:
        notes.append(
            f"Failed runs are left out: {len(failures):,}. "
            f"In run {failures[0].run}, {failures[0].error}."
        )
    if likelihood.rejected:
        notes.append(
            f"Measurements that the gate rejects count as missing: {likelihood.rejected:,}. The "
            "levels allow for the tails that it cuts off, but the intervals are a little narrow."
        )
    return notes


def wild_notes(likelihood: Likelihood, values: Floats) -> list[str]:
    """One innovation far out can decide a variance by itself, and the scores may not show it."""
    if (terms := likelihood(values)) is None:
        return []
    sigmas = np.abs(terms.innovation) / np.sqrt(terms.variance)
    if sigmas.max() < -ndtri(_WILD_CHANCE / 2 / len(sigmas)):
        return []
    model = likelihood.sample.problem.model
    if sigmas.argmax() < len(model.states) * len(model.channels):
        return [
            f"One of the first measurements is {sigmas.max():.3g} sigmas from its prediction, "
            "which inflates the levels. Check the prior's mean, or widen its covariance."
        ]
    return [
        f"A measurement is {sigmas.max():.3g} sigmas from its prediction. Wild points inflate "
        "the levels: remove them, or give the estimator a gate."
    ]


def score_notes(scores: dict[str, Any]) -> list[str]:
    failed = [name for name, score in scores.items() if score["verdict"] == "fail"]
    if not failed:
        return []
    return [
        f"It still fails {' and '.join(failed)}, so more is wrong than these levels, and the "
        f"intervals may be too narrow. {scores[failed[0]]['reason']}"
    ]
