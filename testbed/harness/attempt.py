"""Runs an estimator so that an exception fails one run and not the campaign."""

import traceback
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Indices, RunNames
from testbed.core.estimate import Estimate
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.errors import in_one_line
from testbed.plugins.estimator import Estimator
from testbed.scores.runs import Failure


class Attempt(NamedTuple):
    estimates: Estimate | None
    rows: Indices  # of the runs that gave an estimate
    failures: list[Failure]


def attempt(estimator: Estimator, problem: Problem, records: Record, runs: RunNames) -> Attempt:
    if estimator.takes_batches():
        try:
            estimates = estimator.estimate_batch(problem, records)
            if isinstance(estimates, Estimate) and estimates.runs == len(runs):
                return Attempt(estimates, np.arange(len(runs)), [])
        except (Exception, SystemExit):
            pass  # Taking the runs one by one shows which of them is at fault.
    return attempt_each(estimator, [problem] * len(runs), records, runs)


def attempt_each(
    estimator: Estimator, problems: list[Problem], records: Record, runs: RunNames
) -> Attempt:
    """Each run by itself, with its own problem."""
    estimates: list[Estimate] = []
    rows, failures = [], []
    for row, problem in enumerate(problems):
        try:
            estimate = estimator.estimate(problem, records[row])
            if not isinstance(estimate, Estimate) or estimate.runs is not None:
                raise TypeError(f"estimate must return one run's Estimate, not {type(estimate)}")
            if estimates and not estimate.is_like(estimates[0]):
                raise ValueError("the estimate has other times or quantities than earlier runs")
        except (Exception, SystemExit) as error:
            cause = f"the estimator raised {in_one_line(error)}"
            failures.append(Failure(runs[row].item(), cause, traceback.format_exc()))
        else:
            estimates.append(estimate)
            rows.append(row)
    return Attempt(Estimate.stack(estimates) if rows else None, np.array(rows, np.intp), failures)
