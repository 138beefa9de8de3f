"""`suite`: every estimator on every built-in scenario that it fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from testbed.errors import InputError, suggestion
from testbed.harness.campaign import Campaign
from testbed.harness.entrants import plugin_name
from testbed.harness.ranking import TRUST, trust_of
from testbed.harness.results import Folder, Results, report_files, versions
from testbed.harness.running import run
from testbed.io.json_file import FORMAT, json_text
from testbed.io.output import prepare_folder, write_result
from testbed.plugins.command import CommandEstimator
from testbed.plugins.estimator import Estimator
from testbed.plugins.registry import find_class, load, registered

_TOO_SLOW = "it is too slow here, so it runs only if --estimator names it"


@dataclass(frozen=True, repr=False)
class Suite:
    """`summary` is result.json. `results` has each scenario's campaign."""

    summary: dict[str, Any]
    results: dict[str, Results]

    def __repr__(self) -> str:
        return f"<Suite of {len(self.results)} scenarios>"


def suite(
    *,
    scenarios: Sequence[str] = (),
    estimators: Sequence[Any] = (),
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: Folder | None = None,
    report: bool = True,
    progress: bool = False,
) -> Suite:
    """Each estimator runs with its default options. `out` gets a folder for each scenario."""
    campaigns = {k: v for name in registered("suite") for k, v in load("suite", name).items()}
    for unknown in (name for name in scenarios if name not in campaigns):
        raise InputError(f"the suite has no scenario {unknown!r}. {suggestion(unknown, campaigns)}")
    classes = {
        name: find_class(Estimator, name, Path()) for name in estimators or registered("estimators")
    }
    names = [name for name, kind in classes.items() if not issubclass(kind, CommandEstimator)]
    if out is not None:
        prepare_folder(Path(out), ["result.json", *report_files()])
    rows, results = [], {}
    for scenario in dict.fromkeys(scenarios or campaigns):
        keys = dict(campaigns[scenario])
        slow = [name for name in keys.pop("too_slow", ()) if name not in estimators]
        cells = {
            plugin_name(name): {"unfit": _TOO_SLOW if name in slow else _unfit(keys, name)}
            for name in names
        }
        if fitting := [{"name": name} for name in names if not cells[plugin_name(name)]["unfit"]]:
            results[scenario] = found = run(
                {**keys, "estimator": fitting},
                runs=runs,
                seed=seed,
                workers=workers,
                out=None if out is None else Path(out) / scenario,
                report=report,
                progress=progress,
            )
            cells |= _cells(found.summary)
        rows.append({"name": scenario, "title": keys["title"], "estimators": cells})
    summary = {"format": FORMAT, "command": "suite", "versions": versions(), "scenarios": rows}
    if out is not None:
        pages = load("pages", "suite")(summary) if report else {}
        write_result(Path(out), json_text(summary), pages, report_files())
    return Suite(summary, results)


def _unfit(keys: Mapping[str, Any], name: Any) -> str:
    """Why the estimator cannot take this scenario, or nothing if it can."""
    scenario = {key: keys[key] for key in ("scenario", "parameters")}
    try:
        (experiment,) = Campaign.load({**scenario, "estimator": [{"name": name}]}).experiments
        experiment.estimators[0].check(experiment.setting.problem)
    except InputError as error:
        return str(error)
    return ""


def _cells(summary: dict[str, Any]) -> dict[str, Any]:
    chosen = [ranking["ranked"][0]["case"] for ranking in summary["rankings"]] or [0]
    return {
        case["estimator"]: {
            "case": index,
            "runs": case["runs"],
            "failed_runs": case["failed_runs"],
            "trust": TRUST[trust_of(case)],
            "chosen": index in chosen and not trust_of(case),
            "verdicts": {name: score["verdict"] for name, score in case["scores"].items()},
        }
        for index, case in enumerate(summary["cases"])
    }
