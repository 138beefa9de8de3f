"""`run`: a Monte Carlo campaign, from its file to its verdicts."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

from threadpoolctl import threadpool_limits

from testbed.harness.bench import Bench
from testbed.harness.campaign import Campaign
from testbed.harness.chunks import chunks
from testbed.harness.experiment import Case
from testbed.harness.origin import CampaignSource
from testbed.harness.outcome import Identity, Outcome
from testbed.harness.pool import tallies_in_order, worker_count
from testbed.harness.predicting import predict, unsettled_notes
from testbed.harness.progress import progress_bar
from testbed.harness.results import Folder, Recorder, Results
from testbed.plugins.constant_gain import Prediction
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
    outcomes: dict[int, Outcome] = {}
    # BLAS's own threads would fight the workers, and could change the last bits.
    with (
        progress_bar(plan.keys.runs * len(benches), progress) as bar,
        threadpool_limits(1),
        closing(tallies_in_order(plan, benches, tasks, workers)) as finished,
    ):
        for (index, chunk), tallies in zip(tasks, finished, strict=True):
            totals[index] = [a + b for a, b in zip(totals[index], tallies, strict=True)]
            bar.update(len(chunk))
            if chunk.stop < plan.keys.runs:
                continue
            # Judged at once, so that a long sweep holds the samples of one point only.
            for position, case in enumerate(plan.cases):
                if case.experiment == index:
                    tally, prediction = totals[index][case.estimator], predictions[position]
                    outcomes[position] = _judged(plan, case, benches[index], tally, prediction)
            totals[index].clear()

    notes = list(dict.fromkeys(note for bench in benches for note in bench.notes))
    notes += unsettled_notes(plan.cases, predictions, plan.keys.score_from)
    in_order = [outcomes[position] for position in sorted(outcomes)]
    return recorder.finish(
        in_order, report, command="run", **plan.facts(), notes=notes, workers=workers
    )


def _judged(
    plan: Campaign, case: Case, bench: Bench, tally: Tally, prediction: Prediction | None
) -> Outcome:
    identity = Identity(
        plan.scenario_name, case.entrant.label, case.point, bench.source.seed, case.entrant.require
    )
    rules = bench.rules(case.estimator, prediction)
    return Outcome(identity, tally, rules, bench.source.problem, prediction)
