"""What a score is, and the limits and risks that turn an interval into a verdict."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from testbed.errors import InputError, suggestion

Verdict = Literal["pass", "fail", "inconclusive", "not-applicable"]

SCORE_NAMES = ("nees", "nis", "whiteness", "bias", "settling_time", "cramer_rao")

# A ratio fails when its interval lies outside the first range, and passes inside the second.
TOLERATED = (0.95, 1.05)
EXCLUDED = (0.8, 1.25)
# Fewer runs than this say too little about their own spread.
FEWEST_RUNS = 20

# Each family of tests gets a share of the 1% chance of failing a correct filter.
FALSE_ALARMS = {
    "nees": 0.003,
    "nees in part": 0.001,
    "nis": 0.001,
    "nis in part": 0.001,
    "whiteness": 0.002,
    "bias": 0.0005,
    "bias in part": 0.0005,
    "cramer_rao": 0.0005,
    "constants": 0.0005,
}
# The chance of passing a whiteness or bias that is really at its upper limit.
FALSE_PASS = 0.0025


@dataclass(frozen=True)
class Score:
    verdict: Verdict
    reason: str
    value: float | None = None
    interval: tuple[float, float] | None = None
    details: dict[str, Any] = field(default_factory=dict)

    def with_details(self, **details: Any) -> "Score":
        return replace(self, details=self.details | details)

    def as_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "value": self.value,
            "interval": self.interval,
            "reason": self.reason,
            **self.details,
        }


def check_score_names(names: Iterable[str]) -> None:
    for name in names:
        if name not in SCORE_NAMES:
            raise InputError(f"unknown score {name!r}. {suggestion(name, SCORE_NAMES)}")


def not_applicable(reason: str) -> Score:
    return Score("not-applicable", reason)


def worst_of(first: Score, second: Score) -> Score:
    """Two findings as one score, with the first one's value and the worse verdict."""
    if "not-applicable" in (first.verdict, second.verdict):
        return first if second.verdict == "not-applicable" else second
    verdict = max(first.verdict, second.verdict, key=["pass", "inconclusive", "fail"].index)
    reason = " ".join(score.reason for score in (first, second) if score.verdict == verdict)
    return Score(verdict, reason, first.value, first.interval, second.details | first.details)


def undecided(
    finding: str,
    value: float,
    interval: tuple[float, float],
    runs: int,
    growth: float,
    fewest_runs: int = FEWEST_RUNS,
) -> Score:
    """An inconclusive score. `growth` is the factor on the data that should decide it."""
    growth = min(max(growth, 1.2), 1e6) if math.isfinite(growth) else FEWEST_RUNS
    needed = max(fewest_runs, _rounded_up(runs * growth))
    # A score that can pass on one run gains as much from a longer record.
    longer = f", or a record {_rounded_up(growth):,} times as long," if fewest_runs == 1 else ""
    reason = f"{finding} About {needed:,} runs{longer} would decide it."
    return Score("inconclusive", reason, value, interval, {"runs_needed": needed})


def figure(value: float) -> str:
    """Three significant digits, without an exponent for everyday sizes."""
    if not math.isfinite(value):
        return "infinity"
    if 99.95 <= abs(value) < 1e7:
        return f"{float(f'{value:.3g}'):,.0f}"
    return f"{value:#.3g}" if value else "0"


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _rounded_up(count: float) -> int:
    unit = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return int(math.ceil(count / unit) * unit)
