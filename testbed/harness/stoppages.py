"""The runs in which an estimator hung or died, and the point at which it is given up."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

from testbed.harness.watch import Call, RunName, Watch
from testbed.scores.runs import Failure

# A lane is given up once this many runs were stopped, and this share of all so far.
_FEWEST_STOPPED, _SHARE_STOPPED = 12, 0.75
# Waiting out the default limit takes so long that it counts as this many.
_LONG_WAIT = 4

# A run that was stopped: its lane's key, its place in that lane, and how much it counts.
Stop = tuple[Hashable, int, int]


class Lane(NamedTuple):
    """One estimator's way through the jobs of its case, or the scenario's."""

    key: Hashable
    timeout: float | None
    is_scenario: bool = False  # Any job may simulate the first runs, for the bound.

    @property
    def culprit(self) -> str:
        return "the scenario" if self.is_scenario else "the estimator"


class Job(NamedTuple):
    task: Any
    runs: list[RunName] | range
    first: int  # How many runs of its lanes come before it.
    lanes: list[Lane]


class Stoppages:
    """Learning of one more can only move the point of giving up forward.

    So a run beyond it is safe to skip at any time, and the point is final once the runs before
    it are done. That makes the outcome the same in whatever order the workers find them.
    """

    def __init__(self) -> None:
        self._failures: dict[tuple[Hashable, int], dict[Call, Failure]] = {}
        self._weights: dict[Hashable, dict[int, int]] = {}
        self._last_taken: dict[Hashable, int] = {}

    def add(self, job: Job, lane: Lane, call: Call, failure: Failure, hung: bool) -> None:
        self._failures.setdefault(_key(job, lane), {})[call] = failure
        if call.stage == "batch":
            return
        place = int(call.run) if lane.is_scenario else job.first + list(job.runs).index(call.run)
        self.learn([(lane.key, place, _LONG_WAIT if hung and lane.timeout is None else 1)])

    @property
    def stops(self) -> list[Stop]:
        return [(key, *stop) for key, weights in self._weights.items() for stop in weights.items()]

    def learn(self, stops: list[Stop]) -> None:
        """Take in runs that were stopped, here or in another process."""
        for key, place, weight in stops:
            self._weights.setdefault(key, {})[place] = weight
        for key in {key for key, _, _ in stops}:
            weights, total = self._weights[key], 0
            for count, position in enumerate(sorted(weights), start=1):
                total += weights[position]
                if total >= _FEWEST_STOPPED and count >= _SHARE_STOPPED * (position + 1):
                    self._last_taken[key] = position
                    break

    def skipped(self, job: Job) -> list[frozenset[RunName]]:
        """For each of the job's lanes."""
        lasts = (self._last_taken.get(lane.key, math.inf) for lane in job.lanes)
        return [
            frozenset(run for position, run in enumerate(job.runs, job.first) if position > last)
            for last in lasts
        ]

    def orders(self, job: Job) -> list[tuple[Any, ...]]:
        """The arguments of a `Watch` for each of the job's lanes."""
        return [
            (lane.timeout, self._failures.get(_key(job, lane), {}), skipped)
            for lane, skipped in zip(job.lanes, self.skipped(job), strict=True)
        ]


def _key(job: Job, lane: Lane) -> tuple[Hashable, int]:
    return lane.key, 0 if lane.is_scenario else job.first


def unwatched(job: Job) -> list[Watch]:
    return [Watch() for _ in job.lanes]
