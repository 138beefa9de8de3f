"""Derivatives to hold a hand-written one against: by extrapolation, with bounds, and by tracing.

No step size suits every function and unit. So the slope is taken on a ladder of steps, from each
side by itself and without the point, which keeps a wrap or a kink there from spoiling it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from testbed.core.arrays import Flags, Floats
from testbed.engine.symbol import expression_of, symbols_of

# Not 2, for which rounding errors repeat from rung to rung and pass for convergence.
_RATIO = 2.1
_NODES = _RATIO ** np.arange(6)
# The slope at 0 of the polynomial through these nodes.
_WEIGHTS = np.array(
    [
        np.poly(others)[-2] / np.prod(node - others)
        for node in _NODES
        for others in [_NODES[node != _NODES]]
    ]
)
_MOST_RUNGS = 110
_SAFETY = 4
_CONVERGED = 1e-3


class Slope(NamedTuple):
    value: float
    error: float

    def meets(self, other: "Slope") -> bool:
        return abs(self.value - other.value) <= self.error + other.error


@dataclass(frozen=True)
class Slopes:
    """What one element of a Jacobian may be."""

    at_the_point: list[Slope]  # From each side on which the function has values.
    # Where the function is a fine staircase, as after a hidden cancellation, these are right.
    further_out: list[Slope]

    @property
    def is_kink(self) -> bool:
        return len(self.at_the_point) == 2 and not Slope.meets(*self.at_the_point)

    @property
    def best(self) -> Slope:
        found = self.at_the_point + self.further_out
        return min(found, key=lambda slope: slope.error, default=Slope(math.nan, math.inf))

    def allow(self, claim: Slope) -> bool:
        sides = self.at_the_point
        if not sides or any(claim.meets(slope) for slope in self.further_out):
            return True
        if self.is_kink and min(sides).value <= claim.value <= max(sides).value:
            return True
        least = math.inf if self.is_kink else min(side.error for side in sides)
        return any(claim.meets(side) for side in sides if side.error <= 100 * least)


def extrapolated(
    f: Callable[[float], Floats], x: float, longest: float, terms: Floats, eps: float
) -> list[Slopes]:
    """For each output of a function of one variable. `terms` sizes what each output adds up."""
    shortest = 2.0**-48 * abs(x) if abs(x) > 1e-250 else 1e-30
    rungs = min(math.ceil(math.log(longest / shortest, _RATIO)), _MOST_RUNGS)
    steps = shortest * _RATIO ** np.arange(rungs + 1)
    found = [Slopes([], []) for _ in terms]
    for side in (-1, 1):
        values = np.transpose([f(x + side * step) for step in steps])
        windows = sliding_window_view(values, len(_NODES), axis=1)
        h = steps[: windows.shape[1]]
        slopes = side * ((windows - windows[..., :1]) @ _WEIGHTS) / h
        sizes = terms[:, None] + np.abs(windows) @ np.abs(_WEIGHTS) + np.abs(slopes * x)
        # Noise does not shrink as the step grows, so no rung is trusted above those below it.
        scatter = np.maximum.accumulate(np.abs(np.diff(slopes)) * h[:-1], axis=1)
        errors = _SAFETY * (scatter[:, 1:] + eps * sizes[:, :-2]) / h[:-2]
        for row, is_curved in enumerate(_is_curved(values, steps)):
            ladder = [Slope(*pair) for pair in zip(slopes[row], errors[row], strict=False)]
            first, second = _plateaus(ladder, is_curved)
            found[row].at_the_point.extend(first)
            found[row].further_out.extend(second)
    return found


def _is_curved(values: Floats, steps: Floats) -> Flags:
    """Where the chords' slopes change as a steady power of the step, which rounding never does."""
    bends = np.diff(np.diff(values) / np.diff(steps))
    growth = sliding_window_view(bends[:, 1:] / bends[:, :-1], 3, axis=1)
    least = growth.min(axis=-1)
    return (least > 0.9 * _RATIO) & (growth.max(axis=-1) < 1.1 * least)


def _plateaus(ladder: list[Slope], is_curved: Flags) -> tuple[list[Slope], list[Slope]]:
    """The value on which short steps settle, and the next one if the first may be a stair."""
    plateaus: list[Slope] = []
    settled = 0
    for rung, slope in enumerate(ladder):
        if not math.isfinite(slope.error):
            break
        if not plateaus:
            plateaus.append(slope)
        elif slope.meets(plateaus[-1]):
            if slope.error < plateaus[-1].error:
                plateaus[-1], settled = slope, rung
        elif slope.error < _CONVERGED * abs(slope.value):
            if is_curved[: settled + 3].any() or len(plateaus) == 2:
                break
            plateaus.append(slope)
    return plateaus[:1], plateaus[1:]


def traced(
    function: Callable[[Any], Any], shape: tuple[int, ...]
) -> Callable[[Floats], tuple[Floats, Floats]] | None:
    """The function's value and exact Jacobian at a flat x, or None if it cannot be traced."""
    x = ca.SX.sym("x", math.prod(shape))
    try:
        result = function(symbols_of(x).reshape(shape)[()])
        value = ca.vcat([expression_of(entry) for entry in np.array(result, object).flat])
        # Only forward differentiation keeps NaN from a branch not taken out of the result.
        formula = ca.Function("f", [x], [value, ca.jacobian(value, x, {"allow_reverse": False})])
    except Exception:
        return None

    def evaluate(point: Floats) -> tuple[Floats, Floats]:
        values, jacobian = formula(point)
        return values.full().ravel(), jacobian.full()

    return evaluate
