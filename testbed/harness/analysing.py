"""`analyse`: what a campaign's constant-gain observers will achieve, without a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from testbed.harness.campaign import Campaign
from testbed.harness.experiment import Case
from testbed.harness.origin import TOP, CampaignSource
from testbed.harness.predicting import predict, problem_notes
from testbed.harness.results import Folder, versions
from testbed.harness.source import Source
from testbed.io.json_file import FORMAT, json_text, strict
from testbed.io.output import prepare_folder, write_result
from testbed.plugins.constant_gain import ConstantGainEstimator
from testbed.plugins.registry import load


@dataclass(frozen=True, repr=False)
class Analysis:
    """`summary` is result.json."""

    summary: dict[str, Any]

    @property
    def cases(self) -> list[dict[str, Any]]:
        return list(self.summary["cases"])

    def __repr__(self) -> str:
        return f"<Analysis of {self.summary['title']!r}: {len(self.cases)} cases>"


def analyse(
    campaign: CampaignSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: Folder | None = None,
    report: bool = True,
) -> Analysis:
    """Design each `steady_state` observer of a campaign, and predict its errors and its settling.

    Files are written only if `out` names a folder.
    """
    plan = Campaign.load(campaign, overrides)
    observers = [e.label for e in plan.entrants if issubclass(e.plugin, ConstantGainEstimator)]
    if not observers:
        raise plan.origin.error(TOP, "", 'add an [[estimator]] table with name = "steady_state"')
    if out is not None:
        prepare_folder(Path(out), ["result.json", "report.html"], plan.input_files)
    cases = [_analysed(plan, case) for case in plan.cases if case.entrant.label in observers]
    notes = [note for each in plan.experiments for note in problem_notes(each.setting.problem)]
    notes += [
        f"{entrant.label!r} is left out, because its gain is not constant."
        for entrant in plan.entrants
        if entrant.label not in observers
    ]
    facts = plan.facts() | {"seed": None, "notes": list(dict.fromkeys(notes))}
    summary = {"format": FORMAT, "command": "analyse", **strict(facts, spell_out=True)}
    summary |= {"versions": versions(), "cases": strict(cases)}
    if out is not None:
        pages = {"report.html": load("pages", "analyse")(summary)} if report else {}
        write_result(Path(out), json_text(summary, indent=None), pages, ["report.html"])
    return Analysis(summary)


def _analysed(plan: Campaign, case: Case) -> dict[str, Any]:
    experiment = plan.experiments[case.experiment]
    estimator = experiment.estimators[case.estimator]
    assert isinstance(estimator, ConstantGainEstimator)
    with plan.origin.blaming(TOP, "scenario"):
        problem = experiment.setting.problem
        step = problem.model.step
        time = np.array([problem.prior_time + step]) if step else Source(experiment).time
    return {
        "scenario": plan.scenario_name,
        "estimator": case.entrant.label,
        "point": strict(case.point, spell_out=True),
        "units": {state.name: state.unit for state in problem.model.states},
        "predicted": predict(plan, case, time),
        "observer": estimator.matrices(problem, time),
    }
