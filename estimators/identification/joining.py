"""One reconstruction from the stretches of a flight, which share nothing but their biases."""

import numpy as np

from estimators.chain.options import ChainOptions
from estimators.chain.reconstruction import Reconstruction, reconstruct
from estimators.kalman.ekf import ExtendedKalmanFilter
from testbed import Estimate, Problem, Record
from testbed.flight.quantities import FIRST_BIAS

_HISTORIES = ("mean", "covariance", "innovation", "innovation_covariance")


def reconstruct_stretches(
    problems: list[Problem], stretches: list[Record], options: ChainOptions
) -> Reconstruction:
    if len(stretches) == 1:
        return reconstruct(problems[0], stretches[0], options)
    informed = _with_the_others_biases(problems, stretches)
    parts = [reconstruct(*pair, options) for pair in zip(informed, stretches, strict=True)]
    first = parts[0]
    time, mean, covariance, innovation, innovation_covariance = (
        np.concatenate([getattr(part.estimate, name) for part in parts])
        for name in ("time", *_HISTORIES)
    )
    estimate = Estimate(
        time,
        first.estimate.states,
        mean,
        covariance,
        channels=first.estimate.channels,
        innovation=innovation,
        innovation_covariance=innovation_covariance,
    )
    flight = {name: np.concatenate([part.flight[name] for part in parts]) for name in first.flight}
    return Reconstruction(first.airframe, estimate, flight, first.inputs)


def _with_the_others_biases(problems: list[Problem], stretches: list[Record]) -> list[Problem]:
    """Each prior gains the information of every other stretch, so that all end with the same."""
    free = FIRST_BIAS + np.flatnonzero(problems[0].prior_sigma[FIRST_BIAS:])
    block, start = np.ix_(free, free), problems[0].prior_mean[free]
    prior = np.linalg.inv(problems[0].prior_covariance[block])
    gains, pulls = [], []
    for problem, stretch in zip(problems, stretches, strict=True):
        estimate = ExtendedKalmanFilter().estimate(problem, stretch)
        assert estimate.mean is not None and estimate.covariance is not None
        information = np.linalg.inv(estimate.covariance[-1][block])
        gains.append(np.nan_to_num(information - prior))  # A lost stretch is reported later.
        pulls.append(np.nan_to_num(information @ (estimate.mean[-1, free] - start)))
    informed, all_gains, all_pulls = [], sum(gains), sum(pulls)
    for problem, gain, pull in zip(problems, gains, pulls, strict=True):
        mean, covariance = problem.prior_mean.copy(), problem.prior_covariance.copy()
        left = np.linalg.inv(prior + all_gains - gain)
        covariance[block], mean[free] = (left + left.T) / 2, start + left @ (all_pulls - pull)
        informed.append(Problem(problem.model, mean, covariance, problem.prior_time))
    return informed
