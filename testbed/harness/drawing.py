"""Simulates runs so that a fault in a scenario fails one run and not the campaign."""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Indices
from testbed.core.record import Record, Truth
from testbed.core.streams import Streams
from testbed.harness.tracebacks import failure_of
from testbed.harness.watch import Call, Watch
from testbed.plugins.scenario import Scenario
from testbed.scores.runs import Failure


class Draw(NamedTuple):
    batch: tuple[Record, Truth] | None  # of the runs that could be simulated
    runs: Indices
    failures: list[Failure]


def simulated(scenario: Scenario, seed: int, runs: range) -> tuple[Record, Truth]:
    result = scenario.simulate(Streams(seed, runs))
    is_pair = isinstance(result, tuple | list) and len(result) == 2
    if not (is_pair and isinstance(result[0], Record) and isinstance(result[1], Truth)):
        raise TypeError("simulate must return a Record and a Truth")
    records, truths = result
    if records.runs != len(runs) or truths.runs != len(runs):
        raise ValueError("simulate must return batches with the run as their first axis")
    return records, truths


def draw(scenario: Scenario, seed: int, runs: range, samples: int, watch: Watch) -> Draw:
    # Batches of several sizes start at the same run.
    whole = Call("batch", f"{runs.start} to {runs.stop}")
    if whole not in watch.stopped and watch.skipped.isdisjoint(runs):
        try:
            with watch.timing(whole, samples, len(runs)):
                return Draw(simulated(scenario, seed, runs), np.array(runs), [])
        except (Exception, SystemExit):
            pass  # Taking the runs one by one shows which of them is at fault.
    done, failures = {}, []
    for run in runs:
        call = Call("usual", run)
        if known := watch.known_failure(call):
            failures.append(known)
            continue
        try:
            with watch.timing(call, samples):
                done[run] = simulated(scenario, seed, range(run, run + 1))
        except (Exception, SystemExit) as error:
            failures.append(failure_of(run, "the scenario", error))
    if not done:
        return Draw(None, np.array([], int), failures)
    records = Record.stack([record[0] for record, _ in done.values()])
    truths = Truth.stack([truth[0] for _, truth in done.values()])
    return Draw((records, truths), np.array(list(done)), failures)
