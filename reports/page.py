"""report.html: one page that needs no network and no script, with the verdicts first."""

from typing import Any, NamedTuple

from reports import provenance
from reports.cases import SCORE_TITLES, cases_of
from reports.choice import advice, choices_of
from reports.figures.gallery import Gallery
from reports.figures.sweeps import sweep_note, sweep_panels
from reports.observers.page import study_parts
from reports.overview import (
    likeliest_causes,
    outcome,
    rms_comparison,
    selection_note,
    unmet_requirements,
    verdict_rows,
    worst_cases,
)
from reports.spelling import one_line
from reports.templating import TEMPLATES, Picture, picture
from testbed.harness.results import Results
from testbed.scores import bias, settling, verdict, whiteness
from testbed.scores.timeline import MOST_CURVE_POINTS

# With the most plots of noisy curves that a case can have, these keep the page under 10 MB.
MOST_LISTED, MOST_DRAWN = 300, 12
MOST_IN_NOTEBOOK = 30

TEMPLATES.globals.update(
    score_titles=SCORE_TITLES,
    count_of=verdict.count_of,
    # The key quotes the limits that the scores use, so that the two cannot drift apart.
    limits={"ratio": verdict, "whiteness": whiteness, "bias": bias, "settling": settling},
    most_curve_points=MOST_CURVE_POINTS,
)


class _Plots(NamedTuple):
    pictures: list[Picture]
    note: str


def render(results: Results) -> str:
    summary = results.summary
    cases = cases_of(summary)
    listed, drawn = (worst_cases(cases, most) for most in (MOST_LISTED, MOST_DRAWN))
    return TEMPLATES.get_template("page.html").render(
        title=one_line(summary["title"]),
        description=provenance.description(summary),
        outcome=outcome(cases),
        advice=advice(summary, cases),
        choices=choices_of(summary, cases),
        diagnosis=[case for case in drawn if case.causes],
        sweep=[picture(panel) for panel in sweep_panels(summary)],
        sweep_note=sweep_note(summary),
        cases=listed,
        comparison=rms_comparison(cases),
        study=study_parts(summary),
        unmet=unmet_requirements(listed),
        notes=[one_line(note) for note in summary["notes"]],
        listed_note=selection_note("This page has", listed, cases),
        drawn_note=selection_note("Plots are drawn for", drawn, cases),
        plots={case.index: _plots(results.curves[case.index], case.runs) for case in drawn},
        facts=provenance.facts(summary),
        campaign=provenance.campaign_toml(summary),
    )


def render_for_notebook(results: Results) -> str:
    """The first screen, with no style that could reach the rest of a notebook."""
    cases = cases_of(results.summary)
    listed = worst_cases(cases, MOST_IN_NOTEBOOK)
    return TEMPLATES.get_template("notebook.html").render(
        title=one_line(results.summary["title"]),
        sentences=[outcome(cases), *advice(results.summary, cases)],
        verdicts=verdict_rows(listed),
        causes=likeliest_causes(listed),
        note=selection_note("This has", listed, cases),
    )


def _plots(curves: dict[str, Any], runs: int) -> _Plots:
    gallery = Gallery(curves, runs)
    pictures = [picture(panel) for panel in gallery.panels()]
    return _Plots(pictures, gallery.note() if pictures else "There is nothing to plot.")
