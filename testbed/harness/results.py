"""The results of a campaign, or of scoring a table, and the files that hold them."""

import json
import platform
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from testbed.comparison.junit_file import write_junit
from testbed.errors import InputError
from testbed.harness.outcome import MOST_FAILURES_NAMED, Outcome
from testbed.harness.runs_table import write_runs_table
from testbed.harness.tracebacks import repeatable
from testbed.io.json_file import FORMAT, strict, write_json
from testbed.io.output import atomic_file, prepare_folder, remove_stale_report
from testbed.io.text import read_text
from testbed.plugins.registry import load, registered

Folder = str | PathLike[str]

_DATA_FILES = ("summary.json", "curves.json", "runs.csv")
_LIBRARIES = ("estimator-testbed", "numpy", "scipy", "numba", "llvmlite", "casadi")
_LARGEST_FILE = 2**30


@dataclass(frozen=True, repr=False)
class Results:
    """`summary` is summary.json. `curves` has the plotted histories of each of its cases."""

    summary: dict[str, Any]
    curves: list[dict[str, Any]]

    @property
    def cases(self) -> list[dict[str, Any]]:
        return list(self.summary["cases"])

    @property
    def passed(self) -> bool:
        """Whether every required score passed."""
        return all(
            case["scores"][name]["verdict"] == "pass"
            for case in self.cases
            for name in case["require"]
        )

    @classmethod
    def load(cls, folder: Folder) -> "Results":
        """Open the results in an output folder."""
        summary, curves = (_read_json(Path(folder) / name) for name in _DATA_FILES[:2])
        return cls(summary, curves["cases"])

    def write_reports(self, folder: Folder) -> None:
        """Write report.html and report.md."""
        prepare_folder(Path(folder), _report_files())
        for suffix in registered("reports"):
            text = load("reports", suffix)(self)
            with atomic_file(Path(folder) / f"report.{suffix}") as stream:
                stream.write(text)

    def write_junit(self, path: str | PathLike[str]) -> None:
        """Write JUnit XML, in which each required score that did not pass is a failure."""
        write_junit(Path(path), self.summary)

    def __repr__(self) -> str:
        return f"<Results of {self.summary['title']!r}: {len(self.cases)} cases>"


class Recorder:
    """Checks the output folder before the work starts, and makes the results when it ends."""

    def __init__(
        self, out: Folder | None, inputs: Iterable[Path], other_files: Iterable[str] = ()
    ) -> None:
        self._started = datetime.now(UTC)
        self.folder = None if out is None else Path(out)
        if self.folder:
            prepare_folder(self.folder, [*_DATA_FILES, *_report_files(), *other_files], inputs)

    def finish(self, outcomes: list[Outcome], report: bool, **facts: Any) -> Results:
        cases = [outcome.case() for outcome in outcomes]
        for case in cases:
            case["point"] = strict(case["point"], spell_out=True)
        summary = {
            "format": FORMAT,
            **strict(facts, spell_out=True),
            "versions": versions(),
            "machine": platform.platform(terse=True),
            "started": self._started.isoformat(timespec="seconds"),
            "seconds": round((datetime.now(UTC) - self._started).total_seconds(), 3),
            "cases": strict(cases),
        }
        if hangs := _hangs(outcomes):
            summary["hangs"] = hangs
        results = Results(summary, [strict(outcome.curves()) for outcome in outcomes])
        if self.folder:
            self._write(self.folder, results, outcomes, report)
        return results

    def _write(self, folder: Path, results: Results, outcomes: list[Outcome], report: bool) -> None:
        write_runs_table(folder / "runs.csv", outcomes)
        write_json(folder / "curves.json", {"format": FORMAT, "cases": results.curves}, None)
        write_json(folder / "summary.json", results.summary)
        for name in _report_files():
            remove_stale_report(folder / name)
        if report:
            results.write_reports(folder)


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def _hangs(outcomes: list[Outcome]) -> list[dict[str, Any]]:
    """Outside `cases`, as the line at which a run is stopped differs from time to time."""
    return [
        {"case": index, "run": failure.run, "traceback": failure.traceback}
        for index, outcome in enumerate(outcomes)
        for failure in outcome.failures[:MOST_FAILURES_NAMED]
        if failure.traceback != repeatable(failure.traceback)
    ]


def _report_files() -> list[str]:
    return [f"report.{suffix}" for suffix in registered("reports")]


def _read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(read_text(path, limit=_LARGEST_FILE))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON: {error.msg}") from None
    if not isinstance(data, dict) or "cases" not in data or "format" not in data:
        raise InputError(f"{path}: this is not a file of results")
    if data["format"] != FORMAT:
        raise InputError(f"{path}: format {data['format']!r} needs a later version of the testbed")
    return data
