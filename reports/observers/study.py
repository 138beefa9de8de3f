"""All that a report says of a summary's constant-gain observers."""

from typing import Any, NamedTuple

from reports.observers.cases import Observed, observers_of
from reports.observers.finding import Finding
from reports.observers.reduction import reduction_findings
from reports.observers.tables import Table, details, overview
from reports.observers.trends import trend_findings

FINDINGS_TITLE = "The findings of Jackson's thesis, on this plant"


class Study(NamedTuple):
    observers: list[Observed]
    findings: list[Finding]
    tables: list[Table]  # the overview first


def study_of(summary: dict[str, Any]) -> Study:
    """It is empty without such an observer."""
    observers = observers_of(summary)
    if not observers:
        return Study([], [], [])
    findings = []
    if observers[0].is_structure:
        findings = [*trend_findings(observers), *reduction_findings(observers)]
    return Study(observers, findings, [overview(observers), *details(observers)])
