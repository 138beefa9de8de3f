"""Says what is installed, and which parameters each plug-in takes."""

import inspect
import tomllib
import typing
from pathlib import Path
from typing import Any, NamedTuple

from testbed.errors import InputError, suggestion
from testbed.plugins.estimator import Estimator
from testbed.plugins.registry import built_in_campaigns, find_class, plugin_file, registered
from testbed.plugins.scenario import Scenario
from testbed.plugins.settings import Settings, unit_of


class Parameter(NamedTuple):
    name: str
    default: Any  # `...` if it is required
    unit: str
    help: str


class Entry(NamedTuple):
    kind: str  # "scenario", "estimator" or "campaign"
    name: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    text: str = ""  # a campaign's TOML


def catalogue() -> list[Entry]:
    """Every registered scenario and estimator, and every built-in campaign."""
    bases: dict[str, type[Settings]] = {"scenario": Scenario, "estimator": Estimator}
    entries = [
        _plugin_entry(kind, name, find_class(base, name, Path()))
        for kind, base in bases.items()
        for name in registered(f"{kind}s")
    ]
    for name, path in built_in_campaigns().items():
        text = path.read_text(encoding="utf-8")
        entries.append(Entry("campaign", name, tomllib.loads(text).get("title", ""), text=text))
    return entries


def describe(name: str) -> list[Entry]:
    """The entries with this name, or the one class that `"file.py:Name"` names."""
    if plugin_file(name, Path()):
        found = find_class(Settings, name, Path())
        kind = "scenario" if issubclass(found, Scenario) else "estimator"
        return [_plugin_entry(kind, name, found)]
    entries = catalogue()
    if matches := [entry for entry in entries if entry.name == name]:
        return matches
    raise InputError(f"unknown name {name!r}. {suggestion(name, (e.name for e in entries))}")


def _plugin_entry(kind: str, name: str, plugin: type[Settings]) -> Entry:
    parameters = []
    for key, field in plugin.model_fields.items():
        help = field.description or ""
        if typing.get_origin(field.annotation) is typing.Literal:
            help += f" One of {', '.join(map(str, typing.get_args(field.annotation)))}."
        default = ... if field.is_required() else field.get_default(call_default_factory=True)
        parameters.append(Parameter(key, default, unit_of(field), help.strip()))
    summary = inspect.cleandoc(plugin.__doc__ or "").partition("\n")[0]
    return Entry(kind, name, summary, tuple(parameters))
