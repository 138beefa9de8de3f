"""Finds scenarios, estimators, campaigns and report writers: by entry point, or in a file."""

import hashlib
import inspect
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from testbed.core.model import Problem
from testbed.errors import InputError, described, suggestion
from testbed.plugins.estimator import Estimator
from testbed.plugins.mirror import located
from testbed.plugins.own_packages import load_module, own_packages, users_modules
from testbed.plugins.scenario import Scenario
from testbed.plugins.settings import Settings

Plugin = TypeVar("Plugin", bound=Settings)

_PLAIN_FORMS = {
    "estimator": ", nor a function, nor a class with predict and update",
    "scenario": ", nor a Problem, nor a function that returns one",
}


def scenario(name: str, /, **parameters: Any) -> Scenario:
    """The scenario with this registered name, or `"file.py:Name"`."""
    return find_class(Scenario, name, Path())(**parameters)  # type: ignore[type-abstract]


def estimator(name: str, /, **options: Any) -> Estimator:
    """The estimator with this registered name, or `"file.py:Name"`."""
    return find_class(Estimator, name, Path())(**options)


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    """The entry points of `testbed.<group>`, by name."""
    return dict(sorted((entry.name, entry) for entry in entry_points(group=f"testbed.{group}")))


def load(group: str, name: str) -> Any:
    with own_packages():
        return registered(group)[name].load()


def built_in_campaigns() -> dict[str, Path]:
    folders = (Path(load("campaigns", name).__file__).parent for name in registered("campaigns"))
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def plugin_file(name: object, folder: Path) -> Path | None:
    """The file that a name of the form `file.py:Name` points to."""
    is_file = isinstance(name, str) and name.rpartition(":")[0].endswith(".py")
    return located(folder / str(name).rpartition(":")[0]) if is_file else None


def find_class(base: type[Plugin], name: object, folder: Path) -> type[Plugin]:
    """`name` is a registered name, `"file.py:Name"` relative to `folder`, or the thing itself.

    A function, a plain class or a problem is made into a subclass of `base`.
    """
    kind = base.__name__.lower()
    if path := plugin_file(name, folder):
        found = _member(path, str(name).rpartition(":")[2])
    elif not isinstance(name, str):
        found = name
    elif name in registered(f"{kind}s"):
        found = load(f"{kind}s", name)
    elif name.endswith(".py"):
        raise InputError(f"name the class in the file too, as in '{name}:My{base.__name__}'")
    else:
        raise InputError(f"unknown {kind} {name!r}. {suggestion(name, registered(f'{kind}s'))}")
    if not (isinstance(found, type) and issubclass(found, base)):
        found = _adapted(base, found)
    if found is None:
        raise InputError(
            f"{name!r} is neither a name nor a subclass of testbed.{base.__name__}"
            f"{_PLAIN_FORMS.get(kind, '')}"
        )
    if inspect.isabstract(found):
        raise InputError(f"{name!r} lacks the method {min(found.__abstractmethods__)!r}")
    return found


def _adapted(base: type[Settings], found: Any) -> Any:
    # Imported here, as they load the compiler, which listing names does not need.
    from testbed.plugins.adapters import as_estimator
    from testbed.plugins.problem_scenario import as_scenario

    if isinstance(found, Settings):
        return None
    if base is Settings:  # Only an estimator needs arguments to come first.
        needs = [] if not callable(found) else inspect.signature(found).parameters.values()
        is_estimator = sum(p.default is p.empty and p.kind is not p.KEYWORD_ONLY for p in needs) > 1
        base = Estimator if is_estimator or isinstance(found, type) else Scenario
    return as_scenario(found) if base is Scenario else as_estimator(found)


def _member(path: Path, name: str) -> Any:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    members = vars(_module_of(path.resolve(), path.stat().st_mtime_ns))
    if name not in members:
        known = [k for k, value in members.items() if callable(value) or isinstance(value, Problem)]
        raise InputError(
            f"{path} has no class, function or problem {name!r}. {suggestion(name, known)}"
        )
    return members[name]


@cache
def _module_of(path: Path, modified: int) -> ModuleType:
    # Under its own stem, a file named like another module would replace that module.
    name = f"{path.stem}_{hashlib.sha256(bytes(path)).hexdigest()[:8]}"
    try:
        with users_modules(path.parent):
            return load_module(name, path)
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} cannot be loaded: {described(error)}") from error
