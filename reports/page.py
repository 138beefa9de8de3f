"""report.html: one page that needs no network and no script, with the verdicts first."""

from typing import Any, NamedTuple

from reports import provenance
from reports.cases import SCORE_TITLES, cases_of
from reports.figures.gallery import Gallery
from reports.observers.page import study_parts
from reports.overview import (
    outcome,
    rms_comparison,
    selection_note,
    unmet_requirements,
    worst_cases,
)
from reports.spelling import one_line
from reports.templating import TEMPLATES, Picture, picture
from testbed.harness.results import Results
from testbed.scores import bias, settling, verdict, whiteness
from testbed.scores.timeline import MOST_CURVE_POINTS

# With the most plots of noisy curves that a case can have, these keep the page under 10 MB.
MOST_LISTED, MOST_DRAWN = 300, 12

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


def _plots(curves: dict[str, Any], runs: int) -> _Plots:
    gallery = Gallery(curves, runs)
    pictures = [picture(panel) for panel in gallery.panels()]
    return _Plots(pictures, gallery.note() if pictures else "There is nothing to plot.")
