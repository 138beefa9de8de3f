"""One estimator on the batches of a recording, under its time limit."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from testbed.core.arrays import RunNames
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.harness.attempt import Attempt, attempt, timeout_of
from testbed.harness.campaign import Campaign
from testbed.harness.experiment import Case
from testbed.harness.stoppages import Job, Lane
from testbed.harness.supervisor import supervised
from testbed.harness.watch import Watch

Batch = tuple[RunNames, Record]


def attempts_in_order(
    campaign: Campaign, case: Case, problem: Problem, batches: list[Batch]
) -> Generator[Attempt, None, None]:
    """`problem` is the first experiment's, perhaps with another time for its prior."""
    work = _RecordedWork(campaign, case.estimator, problem)
    timeout = timeout_of(work.estimator, problem, case.entrant.timeout)
    if timeout == math.inf:
        return (work(batch, [Watch()]) for batch in batches)
    firsts = accumulate((len(runs) for runs, _ in batches), initial=0)
    jobs = [
        Job(batch, batch[0].tolist(), first, [Lane(0, timeout)])
        for batch, first in zip(batches, firsts, strict=False)
    ]
    return supervised(work, jobs, workers=1)


@dataclass
class _RecordedWork:
    campaign: Campaign
    index: int
    problem: Problem

    @property
    def estimator(self) -> Any:
        return self.campaign.experiments[0].estimators[self.index]

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.campaign, self.index, self.problem.prior_time)

    def __call__(self, batch: Batch, watches: list[Watch]) -> Attempt:
        runs, records = batch
        return attempt(self.estimator, self.problem, records, runs, watches[0])


def _rebuilt(campaign: Campaign, index: int, prior_time: float) -> _RecordedWork:
    problem = campaign.experiments[0].setting.problem
    problem.prior_time = prior_time
    return _RecordedWork(campaign, index, problem)
