"""One finding of a comparison."""

import math
from dataclasses import dataclass
from typing import Literal

Outcome = Literal["regression", "improvement", "no-change", "untested"]
Kind = Literal["case", "rmse", "joint", "failed_runs", "score"]

WORST_FIRST: tuple[Outcome, ...] = ("regression", "improvement", "no-change", "untested")
# A change in rms error of less than this share is put down to rounding.
ROUNDING = 1e-6


@dataclass(frozen=True)
class Check:
    """`change`, `interval` and `detectable` are shares of the old rms error: 0.05 is 5% more."""

    kind: Kind
    name: str
    outcome: Outcome
    reason: str
    old: float | None = None
    new: float | None = None
    unit: str = ""
    change: float | None = None
    interval: tuple[float, float] | None = None
    detectable: float | None = None
    verdicts: tuple[str, str] | None = None


def percent(share: float | None, signed: bool = True) -> str:
    """A change, or a factor where a percentage would be long."""
    if share is None or not math.isfinite(share):
        return "unbounded"
    if share >= 9:
        return f"×{1 + share:.3g}"
    if abs(share) <= 2 * ROUNDING:
        return "0%"
    digits = max(1 - math.floor(math.log10(abs(100 * share))), 0)
    return f"{100 * share:{'+' if signed else ''}.{digits}f}%"
