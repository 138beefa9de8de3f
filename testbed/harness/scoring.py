"""`score`: verdicts on anyone's table of estimates."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from testbed.core.model import Model
from testbed.core.quantity import Quantity
from testbed.errors import InputError, listing
from testbed.harness.angles import angle_unit, declared_angles
from testbed.harness.campaign import Campaign
from testbed.harness.chunks import chunk_size
from testbed.harness.origin import TOP, CampaignSource
from testbed.harness.outcome import Identity, Outcome
from testbed.harness.progress import progress_bar
from testbed.harness.results import Folder, Recorder, Results
from testbed.harness.source import Source
from testbed.harness.truth_table import TruthTable
from testbed.io.estimate_table import EstimateTable, channel_names, has_variance, state_names
from testbed.io.run_table import RunTable
from testbed.scores.judging import Rules
from testbed.scores.tally import Tally, tally_batch
from testbed.scores.timeline import Timeline
from testbed.scores.verdict import check_score_names


def score(
    estimates: str | PathLike[str],
    truth: str | PathLike[str] | None = None,
    *,
    angles: Sequence[str] = (),
    smoother: bool = False,
    campaign: CampaignSource | None = None,
    overrides: Mapping[str, Any] | None = None,
    score_from: float | None = None,
    require: Sequence[str] = (),
    time: str | None = None,
    rate: float | None = None,
    out: Folder | None = None,
    report: bool = True,
    progress: bool = False,
) -> Results:
    """Score a table of estimates, against a table of the truth if there is one.

    `angles` are names, each with ":deg" or ":rad" if need be. `campaign` supplies the units,
    the angles and the Cramér-Rao bound. `time` and `rate` are as for `filter`.
    """
    check_score_names(require)
    if overrides and campaign is None:
        raise InputError("--set changes a campaign, so it needs --campaign")
    plan = None if campaign is None else Campaign.load(campaign, overrides)
    paths = [Path(path) for path in (estimates, truth) if path is not None]
    recorder = Recorder(out, [*paths, *(plan.input_files if plan else [])])
    tables = [RunTable(path, time, rate) for path in paths]
    source = None
    if plan:
        with plan.origin.blaming(TOP, "scenario"):
            source = Source(plan.experiments[0])
        score_from = plan.keys.score_from if score_from is None else score_from

    states, channels = _quantities(tables, angles, source.problem.model if source else None)
    estimated = EstimateTable(tables[0], states, channels)
    true = TruthTable(tables[1], tables[0], states) if truth is not None else None
    timeline = Timeline(tables[0].all_times(), score_from)
    failures = true.unfinished_runs() if true else []
    tally = Tally.of_failures(failures)
    size = chunk_size(max(map(len, tables[0].rows.values())), len(states), len(channels))
    with progress_bar(len(tables[0].rows), progress) as bar:
        for batch in tables[0].batches(size, leaving_out=[failure.run for failure in failures]):
            tally += tally_batch(
                estimated.batch(batch, smoother),
                true.batch(batch) if true else None,
                batch.names,
                timeline,
                source,
                estimated.unclaimed,
            )
            bar.update(len(batch.names))

    identity = Identity(plan.scenario_name if plan else None, paths[0].stem, {}, None, require)
    rules = Rules(timeline, fixed_truth=bool(source and source.scenario.has_fixed_truth()))
    notes = [*(plan.first_point_notes() if plan else []), *estimated.notes]
    facts = plan.facts() if plan else {"source": None, "overrides": {}, "campaign": None}
    facts |= {"title": paths[0].name, "seed": None, "data": str(estimates), "truth": truth}
    return recorder.finish(
        [Outcome(identity, tally, rules)],
        report,
        command="score",
        **facts,
        notes=notes + (true.notes() if true else []),
    )


def _quantities(
    tables: list[RunTable], angle_flags: Sequence[str], model: Model | None
) -> tuple[list[Quantity], list[Quantity]]:
    """The states and the channels that can be scored."""
    estimates = tables[0]
    candidates, channels = state_names(estimates), channel_names(estimates)
    if len(tables) > 1:
        states = [name for name in candidates if tables[1].table.find(name)]
        if not states:
            raise InputError(
                f"{tables[1].path}: it shares no state with {estimates.path}. It has "
                f"{listing(state_names(tables[1]))}, and the estimates have {listing(candidates)}."
            )
    elif channels:
        states = [name for name in candidates if has_variance(estimates, name)]
    else:
        raise InputError(
            f"{estimates.path}: there is nothing to score. It takes --truth, or columns named "
            "like innovation.Y and innovation_cov.Y.Y."
        )
    angles = declared_angles(angle_flags, [*candidates, *channels])
    units: dict[str, str] = {}

    def quantity(name: str, column: str, known: Sequence[Quantity]) -> Quantity:
        sources = [source.table for source in tables if source.table.find(column)]
        modelled = next((q for q in known if q.name.casefold() == name.casefold()), Quantity(name))
        unit = modelled.unit or next((t.unit(column) for t in sources if t.unit(column)), "")
        if name not in angles:
            return Quantity(modelled.name, unit, modelled.angle)
        stated = angles[name] or unit or units.get(name, "")
        units[name] = angle_unit(name, stated, [table.numbers(column) for table in sources])
        return Quantity(modelled.name, units[name], angle=True)

    return (
        [quantity(name, name, model.states if model else ()) for name in states],
        [
            quantity(name, f"innovation.{name}", model.channels if model else ())
            for name in channels
        ],
    )
