"""The campaign with its tuned levels, as a mapping and as a file that runs from anywhere."""

import inspect
import re
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from testbed import Estimator, Problem
from testbed.harness.campaign import Campaign
from testbed.plugins.command import CommandEstimator
from testbed.plugins.registry import plugin_file, registered
from testbed.plugins.settings import Settings, file_parameters, plain_data

_IN_PARAMETERS = (
    "Q and R under [parameters] are the tuned levels themselves, as {label} found them in the "
    "recorded data. Its q_scale and r_scale are 1. Other estimators' factors apply to them."
)
_IN_OPTIONS = (
    "The tuned levels are the model's Q (plus any process_noise) times q_scale, and its R times "
    "r_scale. [parameters], and so the simulated truth, are unchanged."
)


def tuned_campaign(
    plan: Campaign, tuned: dict[str, Estimator], identified: Problem | None
) -> dict[str, Any]:
    """The sweep's first point, with --set applied. `identified` has new parameters Q and R."""
    given, folder, first = plan.recipe[0], plan.origin.folder, plan.experiments[0]
    top = plan.keys.model_dump(exclude_unset=True, exclude={"scenario", "estimator"})
    top = {key: value for key, value in top.items() if key not in ("parameters", "sweep")}
    # --runs and --seed choose the sample for tuning, and not the runs that check the result.
    for key in ("runs", "seed"):
        top[key] = given.get(key)
    parameters = _given(first.setting.scenario)
    if identified:
        model = identified.model
        parameters |= {"Q": _tidy(model.process_noise), "R": _tidy(model.measurement_noise)}
    tables = []
    for case, table in zip(plan.first_cases, plan.keys.estimator, strict=True):
        entrant = case.entrant
        head = {"name": _named(table["name"], folder), "label": entrant.label}
        head |= {"require": entrant.require} if entrant.require else {}
        head |= {} if entrant.timeout is None else {"timeout": entrant.timeout}
        options = _given(tuned.get(entrant.label, first.estimators[case.estimator]))
        if issubclass(entrant.plugin, CommandEstimator) and "command" in options:
            options["command"] = _anchored(options["command"], folder)
        tables.append(head | options)
    scenario = _named(plan.keys.scenario, folder)
    whole = {"scenario": scenario, **top, "parameters": parameters, "estimator": tables}
    return {key: value for key, value in whole.items() if value is not None}


def campaign_text(campaign: dict[str, Any], summary: dict[str, Any]) -> str:
    label = summary["parameters_from"]
    heading = _IN_PARAMETERS.format(label=repr(label)) if label else _IN_OPTIONS
    lines = ["Written by testbed tune.", *textwrap.wrap(heading, 96)]
    for case in summary["cases"]:
        lines += ["", f"{case['estimator']!r} assumes, with 95% intervals:"]
        for key in "QR":
            for name, entry in case[key]["diagonal"].items():
                if entry["value"] or entry["interval"]:
                    lines.append(f"  {key} of {name} = {_with_interval(entry)}")
    comments = "".join(f"# {_printable(line)}".rstrip() + "\n" for line in lines)
    tables = [table | {"name": _in_text(table["name"])} for table in campaign["estimator"]]
    keys = campaign | {"scenario": _in_text(campaign["scenario"]), "estimator": tables}
    return f"{comments}\n{tomlkit.dumps(_without_none(keys))}"


def _given(settings: Settings) -> dict[str, Any]:
    dumped = settings.model_dump(exclude_unset=True)
    for name in file_parameters(type(settings)):
        if dumped.get(name):
            dumped[name] = Path(dumped[name]).resolve()
    return dict(plain_data(dumped))


def _named(name: Any, folder: Path) -> Any:
    path = plugin_file(name, folder)
    return f"{path.resolve()}:{name.rpartition(':')[2]}" if path else name


def _anchored(command: list[str], folder: Path) -> list[str]:
    """A command works in its campaign's folder, so the files that it names there get full paths."""

    def anchored(word: str) -> str:
        path = (folder / word).absolute()  # A link stays one: a venv's python depends on it.
        with suppress(OSError):  # An argument may be too long for a path.
            return str(path) if path.is_file() else word
        return word

    program, *arguments = command
    is_bare = Path(program).name == program
    return [program if is_bare else anchored(program), *map(anchored, arguments)]


def _in_text(name: str | type) -> str:
    """A class that stood for a name in a mapping is named by its entry point, or by its file."""
    if isinstance(name, str):
        return name
    for group in ("scenarios", "estimators"):
        for key, entry in registered(group).items():
            if entry.value == f"{name.__module__}:{name.__name__}":
                return key
    try:
        return f"{Path(inspect.getfile(name)).resolve()}:{name.__name__}"
    except (OSError, TypeError):
        return f"its_file.py:{name.__name__}"


def _tidy(matrix: Any) -> list[list[float]]:
    """Without the last bit, so that 0.1 times 3 reads 0.3."""
    return [[float(f"{entry:.15g}") for entry in row] for row in np.asarray(matrix)]


def _with_interval(entry: dict[str, Any]) -> str:
    if entry["interval"] is None:
        return f"{entry['value']:.6g}"
    low, high = entry["interval"]
    return f"{entry['value']:.6g} ({low:.4g} to {'any' if high is None else f'{high:.4g}'})"


def _printable(line: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", line)


def _without_none(value: Any) -> Any:
    """TOML has no null. A key that is absent is unset."""
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list) else value
