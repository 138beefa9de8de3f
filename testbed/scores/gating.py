"""Allows for a gate, which cuts the tails off the innovations and so lowers their NIS.

The gate is read from the data, as the largest innovation that it let through. So this works on
anyone's table, whatever the gate was.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from testbed.core.arrays import Flags, Floats
from testbed.scores.intervals import Intervals
from testbed.scores.normalised import Normalised
from testbed.scores.sums import Additive, largest

# Gates on single channels cut correlated channels in a way that has no closed form. From this
# many sigmas on, treating them as independent errs by under 3%.
_WIDE_GATE = 3.0
# Variance factors over which the effect of the gate is inverted.
_FACTORS = np.logspace(-3, 3, 1201)


@dataclass(frozen=True)
class Gate(Additive):
    rejected: Floats  # (m,)
    accepted: float
    partly_rejected_steps: int
    wholly_rejected_steps: int  # of those with several channels
    largest_accepted: Floats = largest()  # (1 + m,): squares, jointly and by channel

    @classmethod
    def of(cls, gated: Flags, normalised: Normalised) -> Self:
        rejected, accepted = gated.sum(axis=2), normalised.weights[..., 0]
        return cls(
            rejected=gated.sum(axis=(0, 1)).astype(float),
            accepted=float(normalised.weights[..., 1:].sum()),
            partly_rejected_steps=int(((rejected > 0) & (accepted > 0)).sum()),
            wholly_rejected_steps=int(((rejected > 1) & (accepted == 0)).sum()),
            largest_accepted=normalised.squares.max(axis=(0, 1)),
        )

    @property
    def is_joint(self) -> bool:
        """Whether it tests v' S⁻¹ v, and so takes or leaves a whole step."""
        return self.wholly_rejected_steps > 0 and self.partly_rejected_steps == 0

    @property
    def hides_correlations(self) -> bool:
        narrow = (self.rejected > 0) & (self.largest_accepted[1:] < _WIDE_GATE**2)
        return bool(narrow.any()) and not self.is_joint

    def undo(self, table: Intervals, accepted: Floats) -> Intervals:
        """The variance factors that would give these (windows, 1 + m) means through the gate.

        `accepted` (m,) is how many samples each channel has.
        """
        m = len(self.rejected)
        if self.is_joint:
            seen = [_truncated_mean(self.largest_accepted[0], m)] * (1 + m)
        else:
            seen = [
                _truncated_mean(limit, 1) if rejected and limit else _FACTORS
                for rejected, limit in zip(self.rejected, self.largest_accepted[1:], strict=True)
            ]
            seen.insert(0, np.average(seen, axis=0, weights=accepted))
        return Intervals(
            *(
                np.column_stack([_inverted(part[:, k], curve) for k, curve in enumerate(seen)])
                for part in table
            )
        )


def _truncated_mean(limit: float, freedom: int) -> Floats:
    """E[q | q < limit] / freedom, for q = factor × χ² and each of the factors."""
    x = limit / (2 * _FACTORS)
    return _FACTORS * special.gammainc(freedom / 2 + 1, x) / special.gammainc(freedom / 2, x)


def _inverted(means: Floats, curve: Floats) -> Floats:
    # Past the curve's ends the correction stays as it is there.
    return means * np.exp(np.interp(np.log(means), np.log(curve), np.log(_FACTORS / curve)))
