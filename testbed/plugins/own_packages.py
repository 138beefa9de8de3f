"""Keeps this product's packages apart from a user's modules of the same everyday names.

A script beside an `estimators.py` of its own must get that file from `import estimators`, and
the testbed must still find its own package.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

_NAMES = ("estimators", "reports", "scenarios", "truth_models")
_ROOT = Path(__file__).parents[2]


@contextmanager
def own_packages() -> Iterator[None]:
    """Inside this, the four names import this product's packages."""
    with _replaced({name: _own_package(name) for name in _NAMES if _is_shadowed(name)}):
        yield


@contextmanager
def users_modules(folder: Path) -> Iterator[None]:
    """Inside this, modules in `folder` come first. Afterwards they come last."""
    theirs = [
        name
        for name in _NAMES
        if folder != _ROOT
        and ((folder / f"{name}.py").exists() or (folder / name / "__init__.py").exists())
        and not _is_shadowed(name)
    ]
    sys.path.insert(0, str(folder))
    try:
        with _replaced(dict.fromkeys(theirs)):
            yield
    finally:
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))


def is_built_in(plugin: type) -> bool:
    file = getattr(sys.modules.get(plugin.__module__), "__file__", None)
    return file is not None and is_own_file(file)


def is_own_file(file: str) -> bool:
    return any(Path(file).is_relative_to(_ROOT / name) for name in ("testbed", *_NAMES))


def load_module(name: str, path: Path) -> ModuleType:
    """Run a Python file as the module `name`."""
    spec = spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path} is not a Python file")
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _is_shadowed(name: str) -> bool:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = getattr(find_spec(name), "origin", None)
    return origin is None or Path(origin).resolve() != (_ROOT / name / "__init__.py").resolve()


@cache
def _own_package(name: str) -> ModuleType:
    with _replaced({name: None}):
        return load_module(name, _ROOT / name / "__init__.py")


@contextmanager
def _replaced(modules: dict[str, ModuleType | None]) -> Iterator[None]:
    before = {name: sys.modules.get(name) for name in modules}
    _install(modules)
    try:
        yield
    finally:
        _install(before)


def _install(modules: dict[str, ModuleType | None]) -> None:
    for name, module in modules.items():
        if module is None:
            sys.modules.pop(name, None)
        else:
            sys.modules[name] = module
