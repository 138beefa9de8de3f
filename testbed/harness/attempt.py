"""Runs an estimator so that an exception fails one run and not the campaign."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats, Indices, RunNames
from testbed.core.estimate import Estimate
from testbed.core.model import Problem, starting_at
from testbed.core.record import Record
from testbed.engine.compiler import slow_path_notes
from testbed.harness.tracebacks import failure_of
from testbed.harness.watch import Call, Stage, Watch
from testbed.plugins.command import CommandEstimator
from testbed.plugins.estimator import Estimator, TakesStarts
from testbed.plugins.own_packages import is_built_in
from testbed.scores.runs import Failure


class Attempt(NamedTuple):
    estimates: Estimate | None
    rows: Indices  # of the runs that gave an estimate
    failures: list[Failure]


def timeout_of(estimator: Estimator, problem: Problem, given: float | None) -> float | None:
    """None for the default limit, which applies wherever a user's own code runs."""
    if given is not None:
        return given
    is_ours = is_built_in(type(estimator)) and not isinstance(estimator, CommandEstimator)
    return math.inf if is_ours and not slow_path_notes(problem) else None


def attempt(
    estimator: Estimator,
    problem: Problem,
    records: Record,
    runs: RunNames,
    watch: Watch | None = None,
) -> Attempt:
    watch = watch or Watch()
    if estimator.takes_batches() and watch.allows_batch:
        try:
            with watch.timing(Call("batch", runs[0].item()), len(records.time), len(runs)):
                estimates = estimator.estimate_batch(problem, records)
            if isinstance(estimates, Estimate) and estimates.runs == len(runs):
                return Attempt(estimates, np.arange(len(runs)), [])
        except (Exception, SystemExit):
            pass  # Taking the runs one by one shows which of them is at fault.
    return _attempt_each(estimator, [problem] * len(runs), records, runs, watch)


def attempt_from(
    estimator: Estimator,
    problem: Problem,
    starts: Floats,
    records: Record,
    runs: RunNames,
    watch: Watch,
) -> Attempt:
    """Each run with its own row of `starts` as the prior's mean."""
    if (
        isinstance(estimator, TakesStarts)
        and is_built_in(type(estimator))
        and watch.timeout == math.inf
    ):
        with suppress(Exception):
            estimates = estimator.estimate_from(problem, records, starts)
            return Attempt(estimates, np.arange(len(runs)), [])
    problems = [starting_at(problem, start) for start in starts]
    return _attempt_each(estimator, problems, records, runs, watch, "aided")


def _attempt_each(
    estimator: Estimator,
    problems: list[Problem],
    records: Record,
    runs: RunNames,
    watch: Watch,
    stage: Stage = "usual",
) -> Attempt:
    """Each run by itself, with its own problem."""
    estimates: list[Estimate] = []
    rows, failures = [], []
    for row, problem in enumerate(problems):
        call = Call(stage, runs[row].item())
        if known := watch.known_failure(call):
            failures.append(known)
            continue
        try:
            with watch.timing(call, len(records.time)):
                estimate = estimator.estimate(problem, records[row])
            if not isinstance(estimate, Estimate) or estimate.runs is not None:
                raise TypeError(f"estimate must return one run's Estimate, not {type(estimate)}")
            if estimates and not estimate.is_like(estimates[0]):
                raise ValueError("the estimate has other times or quantities than earlier runs")
        except (Exception, SystemExit) as error:
            failures.append(failure_of(call.run, "the estimator", error))
        else:
            estimates.append(estimate)
            rows.append(row)
    return Attempt(Estimate.stack(estimates) if rows else None, np.array(rows, np.intp), failures)
