"""A campaign, checked and resolved into the experiments and cases that it asks for."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from testbed.core.model import Problem
from testbed.errors import InputError, suggestion
from testbed.harness.entrants import plugin_name, read_entrants
from testbed.harness.experiment import Case, Experiment, Setting
from testbed.harness.keys import CampaignKeys, EstimatorKeys
from testbed.harness.origin import TOP, CampaignSource, Origin, Section, read_source
from testbed.plugins.command import CommandEstimator
from testbed.plugins.mirror import located
from testbed.plugins.registry import find_class, plugin_file
from testbed.plugins.scenario import Scenario
from testbed.plugins.settings import file_parameters, plain_data, unit_of

MOST_CASES = 10_000
PARAMETERS: Section = ("parameters", 0)
_SWEEP: Section = ("sweep", 0)
# The keys at the top that can be overridden, and the flag that does it.
_SETTABLE = {
    "runs": "--runs",
    "seed": "--seed",
    "score_from": "--set score_from",
    "settling_limit": "--set settling_limit",
}


class Campaign:
    """Raises `InputError` for any fault that shows without simulating."""

    def __init__(
        self, data: Mapping[str, Any], origin: Origin, overrides: Mapping[str, Any]
    ) -> None:
        self.recipe = (data, origin, overrides)  # All that a worker process needs to rebuild it.
        self.overrides = dict(overrides)
        self.origin = origin = replace(origin, elsewhere={})
        top = {key: value for key, value in overrides.items() if key in _SETTABLE}
        origin.elsewhere.update({(TOP, key): _SETTABLE[key] for key in top})
        if isinstance(data.get("estimator"), dict):  # [estimator] in place of [[estimator]]
            top["estimator"] = [data["estimator"]]
        with origin.blaming(TOP):
            self.keys = CampaignKeys(**{**data, **top})
        with origin.blaming(TOP, "scenario"):
            self._scenario = find_class(Scenario, self.keys.scenario, origin.folder)  # type: ignore[type-abstract]
        self.scenario_name = plugin_name(self.keys.scenario)
        self.entrants = read_entrants(self.keys.estimator, origin)
        self._values: dict[Section, dict[str, Any]] = {
            TOP: {"seed": self.keys.seed},
            PARAMETERS: dict(self.keys.parameters),
            **{entrant.section: dict(entrant.options) for entrant in self.entrants},
        }
        self.sweep = self._read_sweep()
        self._apply_overrides()
        self.experiments: list[Experiment] = []
        self.timeouts: list[list[float | None]] = []  # of each experiment's estimators
        self.cases: list[Case] = []
        self._settings: dict[str, Setting] = {}
        self.data_files: dict[str, list[Path]] = {}  # by parameter
        self._experiment_of: dict[tuple[str, int], int] = {}
        for values in itertools.product(*self.sweep.values()):
            self._add_point(dict(zip(self.sweep, values, strict=True)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Campaign, self.recipe

    @classmethod
    def load(
        cls,
        source: CampaignSource,
        overrides: Mapping[str, Any] | None = None,
        runs: int | None = None,
        seed: int | None = None,
    ) -> "Campaign":
        given = {key: value for key, value in (("runs", runs), ("seed", seed)) if value is not None}
        return cls(*read_source(source), plain_data({**(overrides or {}), **given}))

    @property
    def plugin_names(self) -> list[Any]:
        """As the campaign gives them: the scenario's, and then each estimator's."""
        return [self.keys.scenario, *(table["name"] for table in self.keys.estimator)]

    @property
    def input_files(self) -> list[Path]:
        code = (plugin_file(name, self.origin.folder) for name in self.plugin_names)
        data = itertools.chain(*self.data_files.values())
        return [path for path in (self.origin.path, *code, *data) if path]

    @property
    def first_cases(self) -> list[Case]:
        return self.cases[: len(self.entrants)]

    def first_point_notes(self) -> list[str]:
        """For a command that takes one point only."""
        if all(len(values) == 1 for values in self.sweep.values()):
            return []
        point = ", ".join(f"{key} = {values[0]}" for key, values in self.sweep.items())
        return [f"This is the sweep's first point, {point}. Choose another with --set."]

    def need_estimators(self) -> None:
        if not self.entrants:
            raise self.origin.error(TOP, "", 'add an [[estimator]] table, say with name = "ekf"')

    def refuse_file_names(self, taken: Sequence[str]) -> None:
        for entrant in self.entrants:
            if entrant.file_name.casefold() in taken:
                cause = f"{entrant.file_name} is another output, so choose another label"
                raise self.origin.error(entrant.section, "label", cause)

    def check_estimators(self, experiment: int, problem: Problem) -> None:
        estimators = self.experiments[experiment].estimators
        for case in self.cases:
            if case.experiment == experiment:
                with self.origin.blaming(case.entrant.section):
                    estimators[case.estimator].check(problem)

    def facts(self) -> dict[str, Any]:
        """What summary.json records of the campaign."""
        return {
            "title": self.keys.title or self.origin.name or self.scenario_name,
            "source": self.origin.name or None,
            "overrides": self.overrides,
            "seed": self.keys.seed,
            "campaign": self._resolved(),
        }

    def sweep_units(self) -> dict[str, str]:
        owners: dict[Section, Any] = {entrant.section: entrant.plugin for entrant in self.entrants}
        owners[PARAMETERS] = self._scenario
        targets = {key: self._target(key) for key in self.sweep}
        return {
            key: unit_of(owners[section].model_fields[name.partition(".")[0]])
            for key, (section, name) in targets.items()
            if section in owners
        }

    def _resolved(self) -> dict[str, Any]:
        """The campaign with every default filled in. A swept key has its first value."""
        first = self.experiments[0]
        return self.keys.model_dump(exclude={"scenario", "estimator"}) | {
            "scenario": self.scenario_name,
            "parameters": first.setting.scenario.model_dump(),
            "estimator": [
                {"name": e.name, "label": e.label, "require": e.require}
                | ({} if e.timeout is None else {"timeout": e.timeout})
                | first.estimators[case.estimator].model_dump()
                for e, case in zip(self.entrants, self.first_cases, strict=True)
            ],
            "sweep": self.sweep,
        }

    def _target(self, key: str, others: Iterable[str] = ()) -> tuple[Section, str]:
        """The table and the key that a sweep's or an override's key stands for."""
        fields = {name: (PARAMETERS, name, f) for name, f in self._scenario.model_fields.items()}
        fields |= {f"parameters.{name}": field for name, field in fields.items()}
        for entrant in self.entrants:
            for name, field in entrant.plugin.model_fields.items():
                fields[f"{entrant.label}.{name}"] = (entrant.section, name, field)
        targets = {"seed": (TOP, "seed")} | {name: field[:2] for name, field in fields.items()}
        for spelt, (section, name, field) in fields.items():
            if key.startswith(f"{spelt}.") and "dict" in str(field.annotation):
                targets.setdefault(key, (section, name + key.removeprefix(spelt)))
        if key not in targets:
            known = [name for name in targets if not name.startswith("parameters.")]
            # An option without its label is nearest to the same option with one.
            meant = next((name for name in known if name.endswith(f".{key}")), key)
            raise InputError(f"unknown key {key!r}. {suggestion(meant, [*known, *others])}")
        return targets[key]

    def _read_sweep(self) -> dict[str, list[Any]]:
        sweep = {}
        for key, values in _flattened(self.keys.sweep).items():
            line_key = key if key in self.keys.sweep else key.partition(".")[0]
            with self.origin.blaming(_SWEEP, line_key):
                section, name = self._target(key)
                place = self.origin.place(_SWEEP, line_key)
                self.origin.elsewhere[section, name.partition(".")[0]] = place
                if not isinstance(values, list) or not values:
                    raise InputError(f"the sweep of {key!r} must be a list of one or more values")
            sweep[key] = values
        cases = math.prod(map(len, sweep.values())) * max(len(self.entrants), 1)
        if cases > MOST_CASES:
            raise self.origin.error(
                _SWEEP, "", f"the sweep makes {cases:,} cases, and the limit is {MOST_CASES:,}"
            )
        return sweep

    def _apply_overrides(self) -> None:
        for key, value in self.overrides.items():
            if key in _SETTABLE and key != "seed":
                continue
            try:
                if self._set_timeout(key, value):
                    continue
                section, name = target = self._target(key, _SETTABLE)
            except InputError as error:
                raise InputError(f"--set {key}: {error}") from None
            _assign(self._values[section], name, value)
            self.origin.elsewhere[section, name.partition(".")[0]] = f"--set {key}"
            self.sweep |= {swept: [value] for swept in self.sweep if self._target(swept) == target}

    def _set_timeout(self, key: str, value: Any) -> bool:
        """Returns whether the key is an estimator's LABEL.timeout."""
        for index, entrant in enumerate(self.entrants):
            if key == f"{entrant.label}.timeout" and "timeout" not in entrant.plugin.model_fields:
                timeout = EstimatorKeys(name=None, timeout=value).timeout
                self.entrants[index] = replace(entrant, timeout=timeout)
                return True
        return False

    def _add_point(self, point: dict[str, Any]) -> None:
        values = {section: dict(table) for section, table in self._values.items()}
        for key, value in point.items():
            section, name = self._target(key)
            _assign(values[section], name, value)
        parameters = repr(values[PARAMETERS])
        if parameters not in self._settings:
            with self.origin.blaming(PARAMETERS):
                scenario = self._scenario(**self._with_paths(values[PARAMETERS]))
                self._settings[parameters] = Setting(scenario)
        with self.origin.blaming(TOP):
            seed = CampaignKeys(scenario=None, **values[TOP]).seed
        index = self._experiment_of.setdefault((parameters, seed), len(self.experiments))
        if index == len(self.experiments):
            self.experiments.append(Experiment(self._settings[parameters], seed))
            self.timeouts.append([])
        estimators, timeouts = self.experiments[index].estimators, self.timeouts[index]
        for entrant in self.entrants:
            with self.origin.blaming(entrant.section):
                estimator = entrant.plugin(**values[entrant.section])
            if isinstance(estimator, CommandEstimator):
                estimator.work_in(located(self.origin.folder))
            entered, entry = (
                list(zip(estimators, timeouts, strict=True)),
                (estimator, entrant.timeout),
            )
            if entry not in entered:
                estimators.append(estimator)
                timeouts.append(entrant.timeout)
            self.cases.append(Case(entrant, point, index, [*entered, entry].index(entry)))

    def _with_paths(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """A file is named from the campaign's folder, but on the command line from here."""
        paths = {}
        for name in file_parameters(self._scenario):
            if isinstance(parameters.get(name), str):
                is_flag = self.origin.place(PARAMETERS, name).startswith("--set")
                folder = Path() if is_flag else self.origin.folder
                paths[name] = located(folder / parameters[name])
            elif isinstance(parameters.get(name), Path):
                paths[name] = located(parameters[name])
        for name, path in paths.items():
            self.data_files.setdefault(name, []).append(path)
        return parameters | paths


def _flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads an unquoted LABEL.option as a table inside a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        is_table = isinstance(value, dict) and value
        flat |= _flattened(value, f"{prefix}{key}.") if is_table else {prefix + key: value}
    return flat


def _assign(values: dict[str, Any], name: str, value: Any) -> None:
    """A name such as `bias.P` changes one entry of a table, and leaves the others."""
    name, _, entry = name.partition(".")
    table = values.get(name)
    values[name] = (table if isinstance(table, dict) else {}) | {entry: value} if entry else value
