"""Scores made-up errors and innovations, whose right verdict is known without any filter."""

import numpy as np

from testbed import Estimate, Truth
from testbed.scores.judging import Rules, judge
from testbed.scores.tallying import tally_batch
from testbed.scores.timeline import Timeline


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def judged(estimates, truths=None, score_from=None, **rules):
    timeline = Timeline(estimates.time, score_from)
    tally = tally_batch(estimates, truths, np.arange(estimates.runs), timeline)
    return judge(tally, Rules(timeline, **rules), tally.failures, len(tally.failures))


def of_errors(errors, covariance=None, *, truth=None, states=None, **rules):
    """Scores for errors (runs, steps, n). The claimed covariance defaults to the identity."""
    time, names, covariance = _layout(errors, covariance)
    truth = np.zeros_like(errors) if truth is None else truth
    estimates = Estimate(time, states or names, truth + errors, covariance)
    return judged(estimates, Truth(time, states or names, truth), **rules)


def of_innovations(innovations, covariance=None, *, channels=None, **options):
    time, names, covariance = _layout(innovations, covariance)
    estimates = Estimate(
        time,
        channels=channels or names,
        innovation=innovations,
        innovation_covariance=covariance,
        **options,
    )
    return judged(estimates)


def _layout(vectors, covariance):
    _, steps, n = vectors.shape
    covariance = np.eye(n) if covariance is None else covariance
    names = [chr(ord("a") + index) for index in range(n)]
    return np.arange(1.0, steps + 1), names, np.broadcast_to(covariance, (*vectors.shape, n))
