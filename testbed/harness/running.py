"""`run`: a Monte Carlo campaign, from its file to its verdicts."""

from collections.abc import Mapping
from typing import Any

from threadpoolctl import threadpool_limits

from testbed.harness.bench import Bench
from testbed.harness.campaign import Campaign
from testbed.harness.chunks import chunks
from testbed.harness.origin import CampaignSource
from testbed.harness.outcome import Identity, Outcome
from testbed.harness.pool import tallies_in_order, worker_count
from testbed.harness.predicting import predict, unsettled_notes
from testbed.harness.progress import progress_bar
from testbed.harness.results import Folder, Recorder, Results
from testbed.scores.tally import Tally


def run(
    campaign: CampaignSource,
    *,
    runs: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    out: Folder | None = None,
    report: bool = True,
    progress: bool = False,
) -> Results:
    """Run a campaign: a TOML file, a built-in name, or a mapping with the keys of such a file.

    `overrides` are the pairs of `--set`. Files are written only if `out` names a folder.
    """
    plan = Campaign.load(campaign, overrides, runs, seed)
    plan.need_estimators()
    workers = worker_count(workers)
    recorder = Recorder(out, plan.input_files)
    benches = [Bench(plan, index) for index in range(len(plan.experiments))]
    predictions = [predict(plan, case, benches[case.experiment].source.time) for case in plan.cases]

    tasks = [
        (index, chunk)
        for index, bench in enumerate(benches)
        for chunk in chunks(plan.keys.runs, bench.chunk_size)
    ]
    totals = [[Tally() for _ in bench.estimators] for bench in benches]
    # BLAS's own threads would fight the workers, and could change the last bits.
    with progress_bar(plan.keys.runs * len(benches), progress) as bar, threadpool_limits(1):
        finished = tallies_in_order(plan, benches, tasks, workers)
        for (index, chunk), tallies in zip(tasks, finished, strict=True):
            totals[index] = [a + b for a, b in zip(totals[index], tallies, strict=True)]
            bar.update(len(chunk))

    outcomes = []
    for case, prediction in zip(plan.cases, predictions, strict=True):
        bench, entrant = benches[case.experiment], case.entrant
        identity = Identity(
            plan.scenario_name, entrant.label, case.point, bench.source.seed, entrant.require
        )
        tally = totals[case.experiment][case.estimator]
        rules = bench.rules(case.estimator, prediction)
        outcomes.append(Outcome(identity, tally, rules, prediction))
    notes = list(dict.fromkeys(note for bench in benches for note in bench.notes))
    notes += unsettled_notes(plan.cases, predictions, plan.keys.score_from)
    return recorder.finish(
        outcomes, report, command="run", **plan.facts(), notes=notes, workers=workers
    )
