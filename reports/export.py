"""The reports' tables and figures as files of their own. No name comes from a user's text."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from reports.cases import CaseText, cases_of
from reports.choice import choices_of
from reports.figures.canvas import Panel
from reports.figures.gallery import Gallery
from reports.figures.sweeps import sweep_panels
from reports.latex import tabular
from reports.overview import verdict_rows, worst_cases
from reports.page import MOST_DRAWN
from testbed.harness.case_rows import case_rows
from testbed.harness.results import Results
from testbed.io.tables import csv_header, csv_rows


def files(results: Results, formats: list[str]) -> Iterator[tuple[str, bytes]]:
    summary = results.summary
    cases = cases_of(summary)
    texts = {}
    if "csv" in formats:
        texts["cases.csv"] = _csv(case_rows(summary))
    if "tex" in formats:
        texts["verdicts.tex"] = tabular(verdict_rows(cases), summary["title"])
        if choices := choices_of(summary, cases, most=len(cases)):
            texts["rankings.tex"] = "\n".join(
                tabular(c.rows, f"{c.title}. {c.note}") for c in choices
            )
    yield from ((name, text.encode(errors="backslashreplace")) for name, text in texts.items())
    kinds = [kind for kind in ("svg", "png") if kind in formats]
    for stem, heading, panel in _panels(results, cases) if kinds else ():
        yield from ((f"{stem}.{kind}", panel.file(kind, heading)) for kind in kinds)


def _panels(results: Results, cases: list[CaseText]) -> Iterator[tuple[str, str, Panel]]:
    for number, panel in enumerate(sweep_panels(results.summary), start=1):
        yield f"sweep-{number}", "", panel
    for case in worst_cases(cases, MOST_DRAWN):
        panels = Gallery(results.curves[case.index], case.runs).panels()
        for number, panel in enumerate(panels, start=1):
            yield f"case-{case.index + 1}-{number}", case.name, panel


def _csv(rows: list[dict[str, Any]]) -> str:
    columns = [_column([row[name] for row in rows]) for name in rows[0]]
    return csv_header(list(rows[0])) + csv_rows(columns)


def _column(values: list[Any]) -> Any:
    if all(isinstance(value, int | float | None) for value in values):
        return np.array([np.nan if value is None else value for value in values])
    return [v if isinstance(v, str) else "" if v is None else json.dumps(v) for v in values]
