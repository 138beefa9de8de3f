"""Whether a score really got worse.

A score near its limit passes on one seed and fails on the next. So besides a failing verdict it
takes a value that has moved by more than chance.
"""

import math

import numpy as np
from scipy import special

from testbed.comparison.check import ROUNDING, Check, Outcome
from testbed.comparison.pairing import Pairing
from testbed.comparison.ratios import ratios
from testbed.comparison.stored import Measure, StoredScore
from testbed.scores.verdict import SCORE_NAMES, TOLERATED

_RIGHT_AT_ONE = ("nees", "nis")
# Every stored interval reaches at least this many standard errors to each side.
_STORED_REACH = 2.57


def score_checks(pairing: Pairing, risk: float) -> list[Check]:
    names = [
        n for n in SCORE_NAMES if n in pairing.old.case.scores and n in pairing.new.case.scores
    ]
    checks = (_check(pairing, name, risk / len(SCORE_NAMES)) for name in names)
    return [check for check in checks if check.verdicts != ("not-applicable", "not-applicable")]


def _check(pairing: Pairing, name: str, risk: float) -> Check:
    old, new = pairing.old.case.scores[name], pairing.new.case.scores[name]
    outcome: Outcome = "no-change"
    if new.verdict == "not-applicable":
        was_required = name in pairing.old.case.require and old.verdict == "pass"
        outcome = "regression" if was_required else "untested"
        reason = f"It {'was required, and ' * was_required}no longer applies. {new.reason}"
    elif old.verdict == "not-applicable":
        outcome, reason = "untested", f"It did not apply before. {new.reason}"
    elif _is_worse(pairing, name, risk):
        how = "It failed before, and is worse." if old.verdict == "fail" else "It now fails."
        outcome, reason = "regression", f"{how} {new.reason}"
    elif _is_worse(pairing.backwards(), name, risk):
        how = "It still fails, but by less." if new.verdict == "fail" else "It no longer fails."
        outcome, reason = "improvement", f"{how} {new.reason}"
    elif old.verdict != new.verdict:
        reason = (
            f"The verdict changed, but that could be chance or the number of runs. {new.reason}"
        )
    else:
        reason = f"The verdict is the same. {new.reason}"
    unit = "s" if name == "settling_time" else ""
    verdicts = old.verdict, new.verdict
    return Check("score", name, outcome, reason, old.value, new.value, unit, verdicts=verdicts)


def _is_worse(pairing: Pairing, name: str, risk: float) -> bool:
    old, new = pairing.old.case.scores[name], pairing.new.case.scores[name]
    if new.verdict != "fail":
        return False
    # On the very same records nothing flips by chance, and the fault may be one with no value.
    if old.verdict == "pass" and pairing.has_same_runs and name != "settling_time":
        return True
    # What fails already must worsen by as much as the scores themselves would mind.
    margin = TOLERATED[1] if old.verdict == "fail" else 1.0
    if name == "cramer_rao":
        return (new.value or 0.0) < TOLERATED[0] and _is_apart(new, old, margin, risk)
    if name not in _RIGHT_AT_ONE:
        return _is_apart(old, new, margin, risk, is_ratio=False)
    if _runs_moved_away(pairing, name, margin, risk / 3):
        return True
    if _moved_away(old, new, margin, risk / 3):
        return True
    if old.verdict == "fail" or len(old.stretches) != len(new.stretches):
        return False
    parts = zip(old.stretches, new.stretches, strict=True)
    return any(_moved_away(*part, margin, risk / 3 / len(new.stretches)) for part in parts)


def _runs_moved_away(pairing: Pairing, name: str, margin: float, risk: float) -> bool:
    """By the runs' own NEES or NIS, which gains from pairing."""
    old, new = pairing.old.case.scores[name], pairing.new.case.scores[name]
    if not (side := _worse_side(old, new)) or old.gated_share or new.gated_share:
        return False  # A run's NIS does not allow for the gate.
    ratio = ratios(*pairing.samples([name]), pairing.is_paired, risk / 2)
    margin *= 1 + ROUNDING
    return bool(ratio.low[0] > margin if side > 0 else ratio.high[0] < 1 / margin)


def _moved_away(old: Measure, new: Measure, margin: float, risk: float) -> bool:
    """By the stored intervals, which exist for a single record too."""
    side = _worse_side(old, new)
    return bool(side) and _is_apart(*((old, new) if side > 0 else (new, old)), margin, risk / 2)


def _worse_side(old: Measure, new: Measure) -> int:
    """1 if a ratio is now too high, -1 if too low, and 0 if it is no further from right."""
    if old.value is None or new.value is None or TOLERATED[0] <= new.value <= TOLERATED[1]:
        return 0
    had_failed = isinstance(old, StoredScore) and old.verdict == "fail"
    if had_failed and _distance(new.value) <= _distance(old.value):
        return 0
    return 1 if new.value > 1 else -1


def _distance(ratio: float) -> float:
    return abs(math.log(ratio)) if ratio > 0 else math.inf


def _is_apart(
    lower: Measure, upper: Measure, margin: float, risk: float, is_ratio: bool = True
) -> bool:
    """Whether `upper` exceeds `lower` by the factor `margin` and by more than chance."""
    top, bottom = lower.interval and lower.interval[1], upper.interval and upper.interval[0]
    if lower.value is None or top is None or bottom is None:
        return False
    value = bottom if upper.value is None else upper.value  # It never settled.
    points = np.array([margin * lower.value, margin * top, bottom, value])
    points = np.log(np.maximum(points, 1e-300)) if is_ratio else points
    gap, spread = points[3] - points[0], math.hypot(points[1] - points[0], points[3] - points[2])
    return bool(bottom > top and gap > -special.ndtri(risk) / _STORED_REACH * spread)
