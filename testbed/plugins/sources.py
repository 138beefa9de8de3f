"""Finds the source files of a user's plug-in: its own, and the user's modules that it imports."""

import ast
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from testbed.plugins.own_packages import is_own_file


class Sources(NamedTuple):
    root: Path  # from which their imports start
    files: list[Path]

    @property
    def are_installed(self) -> bool:
        return _is_library(self.root)


def sources_of_file(path: Path) -> Sources:
    return _followed(path.resolve(), path.resolve().parent)


def sources_of_object(plugin: Any) -> Sources | None:
    """None for what is built in, and for what a script or notebook defines."""
    name = getattr(plugin, "__module__", "__main__")
    file = getattr(sys.modules.get(name), "__file__", None)
    if name == "__main__" or not file or is_own_file(file) or not Path(file).is_file():
        return None
    path = Path(file).resolve()
    depth = name.count(".") + (path.stem == "__init__")
    return _followed(path, path.parents[min(depth, len(path.parents) - 1)])


def _followed(first: Path, root: Path) -> Sources:
    # Among installed libraries, only the plug-in's own package counts.
    within = root / first.relative_to(root).parts[0] if _is_library(root) else root
    found = [first]
    for path in found:
        for file in _imported(path, root):
            if file not in found and file.is_relative_to(within) and not is_own_file(str(file)):
                found.append(file)
    return Sources(root, found)


def _imported(path: Path, root: Path) -> Iterator[Path]:
    """Also what a function imports only when it is called."""
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            start, names = root, [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
            start = path.parents[node.level - 1] if node.level else root
            names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
        else:
            continue
        for name in names:
            parts = name.split(".")
            for module in (start.joinpath(*parts[: k + 1]) for k in range(len(parts))):
                yield from filter(Path.is_file, (module / "__init__.py", module.with_suffix(".py")))
    for package in path.parents[: len(path.relative_to(root).parts) - 1]:
        yield from filter(Path.is_file, [package / "__init__.py"])


def _is_library(root: Path) -> bool:
    names = ("stdlib", "purelib", "platlib")
    is_ours = any(root == Path(sysconfig.get_path(name)).resolve() for name in names)
    return is_ours or root.name in ("site-packages", "dist-packages")
