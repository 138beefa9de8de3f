"""The page of `testbed analyse`, and the part of it that a campaign's page has too."""

from typing import Any

from reports import provenance
from reports.observers.figures import panels
from reports.observers.study import FINDINGS_TITLE, study_of
from reports.spelling import one_line
from reports.templating import TEMPLATES, picture


def render(summary: dict[str, Any]) -> str:
    return TEMPLATES.get_template("analysis.html").render(
        title=one_line(summary["title"]),
        description=provenance.description(summary),
        notes=[one_line(note) for note in summary["notes"]],
        study=study_parts(summary),
        facts=provenance.facts(summary),
        campaign=provenance.campaign_toml(summary),
    )


def study_parts(summary: dict[str, Any]) -> dict[str, Any]:
    """What observers.html needs. It is empty if no observer has a constant gain."""
    study = study_of(summary)
    if not study.observers:
        return {}
    pictures = [picture(panel) for panel in panels(study.observers)]
    return study._asdict() | {"pictures": pictures, "findings_title": FINDINGS_TITLE}
