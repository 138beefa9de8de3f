"""`replay`: one run of a campaign by itself, with everything that it gave."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from testbed.core.estimate import Estimate
from testbed.core.record import Record, Truth
from testbed.errors import InputError
from testbed.harness.attempt import attempt
from testbed.harness.bench import Bench
from testbed.harness.campaign import Campaign
from testbed.harness.keys import MOST_RUNS
from testbed.harness.origin import CampaignSource
from testbed.harness.pool import in_processes
from testbed.harness.results import Folder
from testbed.harness.simulating import DATA_FILES, write_data
from testbed.harness.watch import Watch
from testbed.io.output import prepare_folder
from testbed.io.run_writer import run_writer
from testbed.scores.tally import Tally


class Replayed(NamedTuple):
    """What one estimator made of the run."""

    estimate: Estimate | None
    nees: float  # NaN where there is none
    error: str  # empty if the run did not fail
    traceback: str


class Replay(NamedTuple):
    record: Record
    truth: Truth
    estimators: dict[str, Replayed]  # by label
    notes: list[str]


def replay(
    campaign: CampaignSource,
    run: int,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: Folder | None = None,
) -> Replay:
    """Repeat run number `run` at the sweep's first point.

    `out` gets its measurements, its truth, and a table of estimates for each estimator.
    """
    if not 0 <= run < MOST_RUNS:
        raise InputError(f"--replay must be a run's number, from 0, not {run}")
    plan = Campaign.load(campaign, overrides, seed=seed)
    if out is not None:
        plan.refuse_file_names(DATA_FILES)
        names = [*DATA_FILES, *(entrant.file_name for entrant in plan.entrants)]
        prepare_folder(Path(out), names, plan.input_files)
    bench, chunk, runs = Bench(plan, 0), range(run, run + 1), np.array([run])
    if bench.is_timed:
        ((records, truths, outcomes),) = in_processes(
            plan, [bench], _outcomes, [(0, chunk)], workers=1
        )
    else:
        records, truths, outcomes = _outcomes(bench, chunk, [Watch() for _ in bench.estimators])
    replayed = {}
    for case in plan.first_cases:
        tally, estimates = outcomes[case.estimator]
        nees = float(tally.means[0].nees[0]) if tally.means else np.nan
        _, error, trace = tally.failures[0] if tally.failures else (run, "", "")
        replayed[case.entrant.label] = Replayed(estimates and estimates[0], nees, error, trace)
        if out is not None:
            with run_writer(Path(out) / case.entrant.file_name) as writer:
                if estimates:
                    writer.write(runs, estimates)
    if out is not None:
        write_data(bench.source, [chunk], Path(out))
    return Replay(records[0], truths[0], replayed, plan.first_point_notes() + bench.notes)


def _outcomes(
    bench: Bench, chunk: range, watches: list[Watch]
) -> tuple[Record, Truth, list[tuple[Tally, Estimate | None]]]:
    batch, runs, failures = bench.source.draw(chunk)
    if batch is None:
        raise InputError(
            f"run {chunk[0]} has no data: {failures[0].error}\n{failures[0].traceback}"
        )
    records, truths = batch
    lanes = zip(bench.estimators, watches, bench.tally(chunk, watches), strict=True)
    return (
        records,
        truths,
        [
            (tally, attempt(estimator, bench.source.problem, records, runs, watch).estimates)
            for estimator, watch, tally in lanes
        ],
    )
