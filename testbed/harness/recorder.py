"""Holds the output folder while a command works, and writes its results when it ends."""

import platform
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from testbed.harness.results import (
    RESULT_FILES,
    Folder,
    Results,
    report_files,
    report_texts,
    versions,
)
from testbed.harness.runs_table import Logged, runs_table
from testbed.io.folder_lock import folder_lock
from testbed.io.json_file import FORMAT, json_text, strict
from testbed.io.output import prepare_folder, remove_partial_files, write_together


class Recorder(ExitStack):
    """Making one checks that the folder can be written, and locks it until it is closed."""

    def __init__(
        self, out: Folder | None, inputs: Iterable[Path], other_files: Iterable[str] = ()
    ) -> None:
        super().__init__()
        self._started = datetime.now(UTC)
        self.folder = None if out is None else Path(out)
        if self.folder:
            names = [*RESULT_FILES, *report_files(), *other_files]
            prepare_folder(self.folder, names, inputs)
            self.enter_context(folder_lock(self.folder))
            remove_partial_files(self.folder, names)

    def finish(self, cases: list[Logged], report: bool, **facts: Any) -> Results:
        entries = [entry for entry, _, _ in cases]
        summary = {
            "format": FORMAT,
            **strict(facts, spell_out=True),
            "versions": versions(),
            "machine": platform.platform(terse=True),
            "started": self._started.isoformat(timespec="seconds"),
            "seconds": round((datetime.now(UTC) - self._started).total_seconds(), 3),
            "cases": [entry.case for entry in entries],
        }
        if any(np.isfinite(entry.step_seconds) for entry in entries):
            summary["step_seconds"] = strict([entry.step_seconds for entry in entries])
        # Outside `cases`, as the line at which a run is stopped differs from time to time.
        hangs = [
            {"case": index, "run": hang.run, "traceback": hang.traceback}
            for index, entry in enumerate(entries)
            for hang in entry.hangs
        ]
        if hangs:
            summary["hangs"] = hangs
        results = Results(summary, [entry.curves for entry in entries])
        if self.folder:
            pages: dict[str, str] = {}
            try:
                pages = report_texts(results) if report else {}
            finally:  # The work is kept even if a page cannot be drawn.
                _write(self.folder, results, cases, pages)
        return results


def _write(folder: Path, results: Results, cases: list[Logged], pages: dict[str, str]) -> None:
    texts: dict[str, Iterable[str]] = {
        "runs.csv": runs_table(cases),
        "curves.json": [json_text({"format": FORMAT, "cases": results.curves}, None)],
        **{name: [text] for name, text in pages.items()},
        "summary.json": [json_text(results.summary)],
    }
    write_together(folder, texts, report_files())
