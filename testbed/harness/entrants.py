"""The estimators that a campaign enters, as its [[estimator]] tables give them."""

from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from testbed.errors import InputError, suggestion
from testbed.harness.keys import EstimatorKeys
from testbed.harness.origin import Origin, Section
from testbed.io.output import file_stem
from testbed.plugins.estimator import Estimator
from testbed.plugins.registry import find_class
from testbed.plugins.settings import SettingError
from testbed.scores.verdict import check_score_names


@dataclass(frozen=True)
class Entrant:
    section: Section
    name: str
    label: str
    require: list[str]
    plugin: type[Estimator]
    options: dict[str, Any]
    timeout: float | None = None

    @property
    def file_name(self) -> str:
        return f"{file_stem(self.label)}.csv"


def read_entrants(tables: list[dict[str, Any]], origin: Origin) -> list[Entrant]:
    entrants: list[Entrant] = []
    for index, table in enumerate(tables):
        entrant = _read_entrant(table, ("estimator", index), origin)
        for other in entrants:
            if other.file_name.casefold() == entrant.file_name.casefold():
                raise origin.error(
                    entrant.section,
                    "label",
                    f"an earlier estimator has the label {other.label!r}. Give each its own label.",
                )
        entrants.append(entrant)
    return entrants


def plugin_name(name: Any) -> str:
    return name if isinstance(name, str) else getattr(name, "__name__", type(name).__name__)


def _read_entrant(table: dict[str, Any], section: Section, origin: Origin) -> Entrant:
    own_keys = list(EstimatorKeys.model_fields)
    with origin.blaming(section):
        if "name" not in table:
            for key in get_close_matches("name", table, n=1):
                raise SettingError(key, f"unknown key {key!r}. Did you mean 'name'?")
        own = {key: table[key] for key in own_keys if key in table}
        keys = EstimatorKeys(**{key: own[key] for key in own if key != "timeout"})
    with origin.blaming(section, "name"):
        plugin = find_class(Estimator, keys.name, origin.folder)
        if plugin.estimate is Estimator.estimate and not plugin.takes_batches():
            raise InputError(f"{plugin.__name__} lacks the method 'estimate'")
    if "timeout" in plugin.model_fields:  # An estimator's own option of that name comes first.
        own.pop("timeout", None)
    with origin.blaming(section):
        keys = EstimatorKeys(**own)
    options = {key: value for key, value in table.items() if key not in own}
    with origin.blaming(section, "require"):
        check_score_names(keys.require)
    known = [*own_keys, *plugin.model_fields]
    for key in (key for key in options if key not in known):
        raise origin.error(section, key, f"unknown key {key!r}. {suggestion(key, known)}")
    name = plugin_name(keys.name)
    return Entrant(section, name, keys.label or name, keys.require, plugin, options, keys.timeout)
