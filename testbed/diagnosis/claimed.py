"""With a linear model: the noise levels under which it gives the S that the estimator claims.

This needs no states, so it serves smoothers and large models.
"""

import math

import numpy as np

from testbed.core.arrays import Flags, Floats
from testbed.core.model import Problem, is_given_by_matrices
from testbed.core.quantity import names_of
from testbed.diagnosis.cause import OFF, Cause, level_cause, too
from testbed.diagnosis.gains import diagonal
from testbed.scores.sample import Sample

_MOST_STATES, _MOST_STEPS = 60, 60
# How well S must be matched, and the pull towards 1 on a factor that S does not depend on.
_MATCHED, _PULL = 1e-3, 1e-5


def claimed_level_causes(sample: Sample, problem: Problem | None) -> list[Cause]:
    if problem is None or not _follows(sample, problem):
        return []
    from scipy.optimize import least_squares  # It is slow to load, and seldom needed.

    model, present = problem.model, ~np.isnan(sample.innovation[0, :_MOST_STEPS])
    claimed = np.log(diagonal(sample.S[0, :_MOST_STEPS])[present])

    def misfit(levels: Floats) -> Floats:
        variances = _innovation_variances(problem, np.exp(levels), present)
        return np.append(np.log(variances[present]) - claimed, _PULL * levels)

    start = np.zeros(2 + len(model.channels))
    if len(claimed) < 3 * len(start) or not np.isfinite(misfit(start)).all():
        return []
    fit = least_squares(misfit, start, bounds=(-25, 25), max_nfev=40)
    if np.abs(fit.fun[: len(claimed)]).max() > _MATCHED:
        return []
    q, p0, *r = np.exp(-fit.x)
    levels = [("Q", names_of(model.states), q)]
    levels += [("R", [name], each) for name, each in zip(names_of(model.channels), r, strict=True)]
    causes = [
        level_cause(symbol, names, np.array([factor]), abs(math.log(factor)))
        for symbol, names, factor in levels
        if not 1 / OFF < factor < OFF
    ]
    if not 1 / OFF < p0 < OFF:
        weight = abs(math.log(p0)) / 4  # It passes, and the others last.
        causes.append(Cause("initial-covariance", f"P0 is {too(p0)}.", weight, (), max(p0, 1 / p0)))
    return causes


def _follows(sample: Sample, problem: Problem) -> bool:
    """Whether the sample has the model's channels, once in each of its steps from the prior on."""
    model = problem.model
    if not is_given_by_matrices(model) or model.step is None or len(model.states) > _MOST_STATES:
        return False
    gaps = np.diff(sample.time[:_MOST_STEPS], prepend=problem.prior_time)
    is_alike = names_of(sample.channels) == names_of(model.channels)
    return is_alike and bool(np.allclose(gaps, model.step, rtol=0.01, atol=0))


def _innovation_variances(problem: Problem, levels: Floats, present: Flags) -> Floats:
    """(steps, m), with factors on Q, on P0 and on each channel's R."""
    model, roots, variances = problem.model, np.sqrt(levels[2:]), []
    F, H = model.parameters.F, model.parameters.H
    R, P = model.measurement_noise * np.outer(roots, roots), levels[1] * problem.prior_covariance
    for seen in present:
        P = F @ P @ F.T + levels[0] * model.process_noise
        S = H @ P @ H.T + R
        variances.append(np.diag(S))
        P = P - P @ H[seen].T @ np.linalg.solve(S[np.ix_(seen, seen)], H[seen] @ P)
        P = (P + P.T) / 2
    return np.array(variances)
