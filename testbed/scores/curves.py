"""The time histories that reports draw, at no more than a few hundred points."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.quantity import Quantity
from testbed.scores.errors import Errors, Matched
from testbed.scores.intervals import chi_square_band
from testbed.scores.normalised import Normalised
from testbed.scores.sums import Additive
from testbed.scores.timeline import Timeline
from testbed.scores.whiteness import WhitenessSums

SAMPLE_RUNS = 10
_BAND_TAIL = 0.025


@dataclass(frozen=True)
class ErrorCurves(Additive):
    states: tuple[Quantity, ...]
    sums: Floats  # (5, points, n): count, error, error², claimed variance, bound
    # The errors (points, n) of the first runs.
    samples: list[Floats] = field(metadata={"merge": lambda a, b: (a + b)[:SAMPLE_RUNS]})

    @classmethod
    def of(cls, errors: Errors, bound: Floats | None, timeline: Timeline) -> Self:
        rows = timeline.curve_rows(errors.time)[1]
        error = errors.error[:, rows]
        present = ~np.isnan(error)
        claimed = np.nan if errors.variance is None else errors.variance[:, rows]
        known = np.where(present, error, 0.0)
        terms = present, known, known**2, np.where(present, claimed, 0.0)
        return cls.from_sums(errors, [term.sum(axis=0) for term in terms], bound, timeline)

    @classmethod
    def from_sums(
        cls, errors: Errors | Matched, parts: list[Floats], bound: Floats | None, timeline: Timeline
    ) -> Self:
        """`parts` are the first four sums, at the curve's rows."""
        points, rows = timeline.curve_rows(errors.time)
        shape = (len(timeline.curve_time), len(errors.states))
        sums = np.zeros((5, *shape))
        sums[:4, points] = parts
        sums[4, points] = np.nan if bound is None else parts[0] * bound[rows]
        samples = np.full((min(len(errors.error), SAMPLE_RUNS), *shape), np.nan)
        samples[:, points] = errors.error[:SAMPLE_RUNS, rows]
        return cls(errors.states, sums, list(samples))

    def as_json(self) -> dict[str, Any]:
        mean, square, claimed, bound = self.sums[1:] / self.sums[0]
        return {
            state.name: {
                "unit": state.unit,
                "mean": mean[:, i],
                "rms": np.sqrt(square[:, i]),
                "sigma": _unless_unknown(np.sqrt(claimed[:, i])),
                "bound": _unless_unknown(np.sqrt(bound[:, i])),
                "samples": [sample[:, i] for sample in self.samples],
            }
            for i, state in enumerate(self.states)
        }


@dataclass(frozen=True)
class SquareCurve(Additive):
    """NEES or NIS at single times, where runs are independent and so χ² holds."""

    sums: Floats  # (2, points): the squares and their degrees of freedom

    @classmethod
    def of(cls, normalised: Normalised, time: Floats, timeline: Timeline) -> Self:
        squares, freedom = (part[..., 0].sum(axis=0) for part in normalised[:2])
        return cls.from_sums(squares, freedom, time, timeline)

    @classmethod
    def from_sums(cls, squares: Floats, freedom: Floats, time: Floats, timeline: Timeline) -> Self:
        """Each is (steps,)."""
        points, rows = timeline.curve_rows(time)
        sums = np.zeros((2, len(timeline.curve_time)))
        sums[:, points] = squares[rows], freedom[rows]
        return cls(sums)

    def as_json(self) -> dict[str, Any]:
        squares, freedom = self.sums
        low, high = chi_square_band(freedom, _BAND_TAIL)
        return {"value": squares / freedom, "low": low, "high": high}


def autocorrelation_json(sums: WhitenessSums) -> dict[str, Any]:
    band = sums.band()
    values = np.where(np.isnan(band), np.nan, sums.correlation.mean)
    return {name: {"value": values[i], "limit": band[i]} for i, name in enumerate(sums.names)}


def _unless_unknown(values: Floats) -> Floats | None:
    return None if np.isnan(values).all() else values
