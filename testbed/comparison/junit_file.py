"""Where a JUnit file may go, and writing it."""

import re
from pathlib import Path
from typing import Any

from testbed.errors import InputError
from testbed.io.output import atomic_file, prepare_folder
from testbed.plugins.registry import load

_OUTPUT_SUFFIXES = (".csv", ".html", ".json", ".md")
_OPENING_BYTES = 4096
_JUNIT_OPENING = re.compile(rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<testsuite")


def prepare_junit(path: Path, out: Path | None = None) -> None:
    """Check now that the file can be written later, beside the outputs in the folder `out`."""
    if out is not None:
        target, folder = path.resolve(), out.resolve()
        if folder.is_relative_to(target):
            raise InputError(f"{path}: the output folder goes here, so name a file for the XML")
        if target.is_relative_to(folder) and target.relative_to(folder).parts[0].lower().endswith(
            _OUTPUT_SUFFIXES
        ):
            raise InputError(f"{path}: another output may take this name, so end it in .xml")
    # No input is JUnit XML, so this spares them all, even those that only a plug-in opens.
    if path.exists() and not _may_be_replaced(path):
        raise InputError(f"{path}: this exists and is not a JUnit file, so choose another name")
    prepare_folder(path.parent, [path.name])


def write_junit(path: Path, summary: dict[str, Any]) -> None:
    """`summary` is a summary.json, or the result.json of a comparison."""
    prepare_junit(path)
    text = load("pages", "junit")(summary)
    with atomic_file(path) as stream:
        stream.write(text)


def _may_be_replaced(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        opening = stream.read(_OPENING_BYTES)
    return not opening or bool(_JUNIT_OPENING.match(opening))
