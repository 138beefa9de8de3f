"""`compare`: whether new results are significantly worse than old ones."""

import math
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from testbed.comparison.folder import FILES, read_folder, results_folder
from testbed.comparison.judging import FALSE_ALARMS, judged_cases, notes_on
from testbed.comparison.junit_file import write_junit
from testbed.comparison.matching import matches
from testbed.comparison.side import Side
from testbed.errors import InputError
from testbed.io.json_file import FORMAT, json_text, strict
from testbed.io.output import prepare_folder, write_result
from testbed.plugins.registry import load

_PAGES = {"report.html": "compare", "report.md": "compare_md"}


@dataclass(frozen=True, repr=False)
class Comparison:
    """`summary` is result.json."""

    summary: dict[str, Any]

    @property
    def cases(self) -> list[dict[str, Any]]:
        return list(self.summary["cases"])

    @property
    def passed(self) -> bool:
        """Whether there is no regression."""
        return bool(self.summary["passed"])

    def write_junit(self, path: str | PathLike[str]) -> None:
        """Write JUnit XML, in which each regression is a failure."""
        write_junit(Path(path), self.summary)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.cases)} cases: {'no' if self.passed else 'a'} regression>"


def compare(
    old: str | PathLike[str],
    new: str | PathLike[str],
    *,
    tolerance: float = 0.0,
    out: str | PathLike[str] | None = None,
    report: bool = True,
) -> Comparison:
    """Compare two output folders of `run`, `filter` or `score`.

    `tolerance` is the rise in rms error to accept, as a share: 0.02 is 2%. Files are written only
    if `out` names a folder.
    """
    if not isinstance(tolerance, int | float) or not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance must be a share of 0 or more, not {tolerance!r}")
    folders = results_folder(Path(old)), results_folder(Path(new))
    if out is not None and (Path(out) / FILES[0]).exists():
        raise InputError(f"{out}: the reports of the results here would be lost, so choose another")
    before, after = map(read_folder, folders)
    matched = matches(before, after)
    cases = judged_cases(matched, tolerance)
    summary = strict(
        {
            "format": FORMAT,
            "command": "compare",
            "title": f"{folders[1]} against {folders[0]}",
            "passed": all(case["outcome"] != "regression" for case in cases),
            "old": _facts(folders[0], before[0]),
            "new": _facts(folders[1], after[0]),
            "tolerance": tolerance,
            "false_alarm_rate": round(sum(FALSE_ALARMS.values()), 6),
            "notes": notes_on(matched),
            "cases": cases,
        }
    )
    if out is not None:
        inputs = [folder / name for folder in folders for name in FILES]
        prepare_folder(Path(out), ["result.json", *_PAGES], inputs)
        pages = {name: load("pages", page)(summary) for name, page in _PAGES.items() if report}
        write_result(Path(out), json_text(summary), pages, _PAGES)
    return Comparison(summary)


def _facts(folder: Path, side: Side) -> dict[str, Any]:
    return {"folder": folder} | side.summary.model_dump(include={"command", "title", "versions"})
