"""A likely cause, and the words for a noise level that is off."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.errors import listing
from testbed.scores.verdict import figure

# A level is off if it is wrong by this factor, and by this many of its standard errors.
OFF, SURE = 1.15, 4.5
# Levels that are within this factor of each other are taken as one.
_ALIKE = 1.35


class Cause(NamedTuple):
    cause: str
    evidence: str
    weight: float  # the log-likelihood that it explains, which ranks it
    names: Sequence[str] = ()  # of the channels or states
    size: float | None = None

    def as_json(self) -> dict[str, Any]:
        return {
            "cause": self.cause,
            "evidence": self.evidence,
            "names": list(self.names),
            "size": self.size,
        }


def is_off(factor: Floats, samples: Floats | float) -> Any:
    """Whether a ratio of variances, from this many independent samples, is clearly not 1."""
    return np.abs(np.log(factor)) > np.maximum(math.log(OFF), SURE * np.sqrt(2 / samples))


def level_weight(factor: Floats, samples: Floats | float) -> float:
    return float(np.sum(samples * (factor - 1 - np.log(factor)) / 2))


def too(factor: float) -> str:
    """`factor` is the true variance over the assumed one."""
    size, way = (factor, "small") if factor > 1 else (1 / factor, "large")
    if size > 1e6:
        return f"over a million times too {way}"
    return f"about {float(f'{size:.2g}'):,.10g} times too {way}"


def level_cause(
    symbol: str, names: Sequence[str], factors: Floats, weight: float, detail: str = ""
) -> Cause:
    """For Q or R, with the factor of each state or channel that is off, all in one direction."""
    worst = int(np.abs(np.log(factors)).argmax())
    if factors.max() <= _ALIKE * factors.min():
        factor = float(np.exp(np.log(factors).mean()))
        words = f"{symbol} of {listing(names)} is {too(factor)}."
    else:
        factor = float(factors[worst])
        span = f"{figure(factors.min())} to {figure(factors.max())}"
        words = (
            f"{symbol} of {names[worst]!r} is {too(factor)}. For {listing(names)}, the true "
            f"variance is {span} times the assumed one."
        )
    kind = "measurement" if symbol == "R" else "process"
    cause = f"{kind}-noise-too-{'small' if factor > 1 else 'large'}"
    return Cause(cause, f"{words} {detail}".rstrip(), weight, names, max(factor, 1 / factor))


def level_causes(
    symbol: str, names: Sequence[str], factors: Floats, samples: Floats, off: Any
) -> list[Cause]:
    """One for the levels that are too small and one for those too large, where there are any."""
    groups = (np.flatnonzero(off & side).tolist() for side in (factors > 1, factors < 1))
    return [
        level_cause(
            symbol, [names[i] for i in at], factors[at], level_weight(factors[at], samples[at])
        )
        for at in groups
        if len(at)
    ]


def merged(ranked: Sequence[Cause]) -> list[Cause]:
    """Each cause once, with the evidence of its strongest case and the names of all."""
    alike: dict[str, list[Cause]] = {}
    for cause in ranked:
        alike.setdefault(cause.cause, []).append(cause)
    causes = []
    for first, *others in alike.values():
        more = [
            n for n in dict.fromkeys(n for o in others for n in o.names) if n not in first.names
        ]
        words = f"{first.evidence} Likewise for {listing(more)}." if more else first.evidence
        weight = first.weight + sum(other.weight for other in others)
        causes.append(first._replace(evidence=words, names=[*first.names, *more], weight=weight))
    return sorted(causes, key=lambda cause: -cause.weight)
