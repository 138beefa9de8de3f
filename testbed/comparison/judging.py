"""All the checks of two folders' cases, under one budget of false alarms."""

from dataclasses import asdict
from typing import Any

from testbed.comparison.check import WORST_FIRST, Check
from testbed.comparison.failures import failure_check
from testbed.comparison.matching import Match
from testbed.comparison.pairing import pairing_of, scenario_difference
from testbed.comparison.rms import rms_checks
from testbed.comparison.side import Side
from testbed.comparison.verdicts import score_checks

# The chance of any false alarm, by kind of check. Each is split evenly among the cases.
FALSE_ALARMS = {"rms": 0.008, "failed runs": 0.0005, "scores": 0.0005}


def judged_cases(matches: list[Match], tolerance: float) -> list[dict[str, Any]]:
    """The `cases` of result.json."""
    compared = sum(1 for old, new in matches if old and new)
    return [_case(old, new, 1 / max(compared, 1), tolerance) for old, new in matches]


def notes_on(matches: list[Match]) -> list[str]:
    notes = []
    for old, new in ((old, new) for old, new in matches if old and new):
        if old.case.estimator != new.case.estimator:
            labels = f"{old.case.estimator!r} is compared with {new.case.estimator!r}"
            notes.append(f"Each side has one estimator, so {labels}.")
        if difference := scenario_difference(old, new):
            notes.append(f"A change may not be the estimator's doing: {difference}.")
        if (old.campaign.score_from or 0) != (new.campaign.score_from or 0):
            notes.append("The scored windows differ, because score_from does.")
        if (old.case.failed_runs or new.case.failed_runs) and old.case.rmse and new.case.rmse:
            notes.append("The rms errors leave out failed runs, and any runs paired with them.")
        if not old.case.rmse and not new.case.rmse:
            notes.append("A case with no truth has no errors, so only its scores are compared.")
    return list(dict.fromkeys(notes))


def _case(old: Side | None, new: Side | None, share: float, tolerance: float) -> dict[str, Any]:
    pairing = pairing_of(old, new) if old and new else None
    if pairing:
        checks = [
            *rms_checks(pairing, share * FALSE_ALARMS["rms"], tolerance),
            failure_check(pairing, share * FALSE_ALARMS["failed runs"]),
            *score_checks(pairing, share * FALSE_ALARMS["scores"]),
        ]
    elif old:
        reason = "This case has vanished: no new case has its label and point."
        checks = [Check("case", "case", "regression", reason)]
    else:
        checks = [Check("case", "case", "untested", "This case is new.")]
    named = new or old
    assert named
    return {
        "estimator": named.case.estimator,
        "point": named.case.point,
        "outcome": min((check.outcome for check in checks), key=WORST_FIRST.index),
        "old": _facts(old),
        "new": _facts(new),
        "paired": pairing and pairing.is_paired,
        "method": pairing and pairing.reason,
        "checks": list(map(asdict, checks)),
        "diagnosis": new.case.diagnosis if new else [],
    }


def _facts(side: Side | None) -> dict[str, Any] | None:
    if side is None:
        return None
    return {"case": side.index, "seed": side.seed, "runs": side.case.runs}
