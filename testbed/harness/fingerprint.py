"""Tells whether a campaign is the one that earlier work belongs to."""

import hashlib
import inspect
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType
from typing import Any

from testbed.errors import InputError, listing
from testbed.harness.campaign import Campaign
from testbed.harness.entrants import plugin_name
from testbed.io.json_file import strict
from testbed.plugins.command import CommandEstimator
from testbed.plugins.registry import load, plugin_file, registered
from testbed.plugins.sources import Sources, sources_of_file, sources_of_object

# "campaign" and "digests", as they stand in summary.json.
Fingerprint = dict[str, Any]


def fingerprint_of(plan: Campaign) -> Fingerprint:
    digests = {f"parameters.{key}": _digest(paths) for key, paths in plan.data_files.items()}
    for name, sources in zip(plan.plugin_names, plugin_sources(plan), strict=True):
        for path in sources.files if sources else ():
            key = path.relative_to(sources.root).as_posix()  # type: ignore[union-attr]
            digests[key] = _hashed(digests.get(key, ""), _digest([path]))
        if not sources and not isinstance(name, str):
            digests[plugin_name(name)] = _hashed(*_code_of(name))
    digests |= {path.name: _digest([path]) for path in command_files(plan)}
    return {"campaign": strict(plan.facts()["campaign"], spell_out=True), "digests": digests}


def plugin_sources(plan: Campaign) -> Iterator[Sources | None]:
    """For each of `plan.plugin_names`."""
    for position, name in enumerate(plan.plugin_names):
        group = "estimators" if position else "scenarios"
        if path := plugin_file(name, plan.origin.folder):
            yield sources_of_file(path)
        else:
            is_registered = isinstance(name, str) and name in registered(group)
            yield sources_of_object(load(group, name) if is_registered else name)


def command_files(plan: Campaign) -> list[Path]:
    estimators = (each for experiment in plan.experiments for each in experiment.estimators)
    commands = (each for each in estimators if isinstance(each, CommandEstimator))
    return list(dict.fromkeys(path for command in commands for path in command.files()))


def refuse_changes(old: Fingerprint, new: Fingerprint, folder: Path) -> None:
    before, now = _flat(old), _flat(new)
    # A key that only one has was added by a later version, with a default that changes nothing.
    changed = [key for key in now if key in before and before[key] != now[key]]
    changed += sorted(old["digests"].keys() ^ new["digests"].keys())
    if changed:
        raise InputError(
            f"{folder}: the campaign cannot be resumed, because {listing(changed)} changed since "
            "it was begun. Undo the change, or leave out --resume to start again."
        )


def _flat(fingerprint: Fingerprint) -> dict[str, Any]:
    """A data file counts by its content, and not by the path that leads to it."""
    keys = dict(fingerprint["campaign"])
    parameters, estimators = keys.pop("parameters"), keys.pop("estimator")
    keys["sweep"] = list(keys["sweep"].items())
    keys["estimator"] = [table["label"] for table in estimators]
    keys |= {f"parameters.{key}": value for key, value in parameters.items()}
    for table in estimators:
        keys |= {f"{table['label']}.{k}": v for k, v in ({"timeout": None} | table).items()}
    return {**keys, **fingerprint["digests"]}


def _digest(paths: Iterable[Path]) -> str:
    digests = []
    for path in filter(Path.is_file, dict.fromkeys(paths)):
        with path.open("rb") as stream:
            digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
    return _hashed(*digests)


def _hashed(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="replace")).hexdigest()[:16]


def _code_of(plugin: Any) -> Iterator[str]:
    """Of what a script or a notebook defines, whose file changes for many other reasons."""
    if isinstance(plugin, CodeType):
        yield from (plugin.co_code.hex(), *plugin.co_names)
        for constant in plugin.co_consts:
            yield from _code_of(constant)
    elif inspect.isfunction(plugin):
        for part in (plugin.__code__, *(plugin.__defaults__ or ())):
            yield from _code_of(part)
    elif isinstance(plugin, type):
        own = (kind for kind in plugin.__mro__ if kind.__module__ == plugin.__module__)
        for member in (member for kind in own for member in vars(kind).values()):
            yield from _code_of(member) if inspect.isfunction(member) else ()
    elif isinstance(plugin, str | int | float | tuple):
        yield repr(plugin)
