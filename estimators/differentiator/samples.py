"""A signal in units of its own, so that no result depends on the user's units or offsets."""

from dataclasses import dataclass

import numpy as np

from estimators.differentiator.repeats import find_repeats
from testbed.core.arrays import Floats

_ROUNDING = 4 * float(np.finfo(float).eps)


@dataclass(frozen=True)
class Samples:
    """Steps are in units of `step`. Values are less `offset`, in units of `scale`."""

    steps: Floats
    values: Floats  # NaN where there is no measurement.
    measured_steps: Floats
    measured: Floats
    step: float
    offset: float
    scale: float
    least_variance: float  # That of the values' rounding.

    def density_unit(self, order: int) -> float:
        return self.scale**2 / self.step ** (2 * order - 1)


def own_units(time: Floats, values: Floats, keep_repeats: bool) -> Samples:
    rows, least_sigma = np.flatnonzero(~np.isnan(values)), 0.0
    if not keep_repeats:
        stale, least_sigma = find_repeats(values[rows])
        rows = rows[~stale]
    ticks, tick = _on_grid(time)
    step = float(np.median(np.diff(ticks[rows])))
    offset, largest = float(np.median(values[rows])), float(np.abs(values[rows]).max())
    scale = float(np.abs(values[rows] - offset).max()) or largest or 1.0
    scaled = np.full(len(values), np.nan)
    scaled[rows] = (values[rows] - offset) / scale
    return Samples(
        np.diff(ticks) / step,
        scaled,
        np.diff(ticks[rows]) / step,
        scaled[rows],
        step * tick,
        offset,
        scale,
        max(least_sigma / scale, _ROUNDING * largest / scale, _ROUNDING) ** 2,
    )


def _on_grid(time: Floats) -> tuple[Floats, float]:
    """Times as whole ticks and a tick's length, if only their rounding keeps them off a grid.

    Unix seconds are rounded to a quarter of a microsecond, which would count as noise.
    """
    steps = np.diff(time)
    ticks = np.append(0.0, np.rint(steps / np.quantile(steps, 0.5, method="lower")).cumsum())
    tick = float((time[-1] - time[0]) / ticks[-1])
    is_near = np.abs(time - time[0] - ticks * tick).max() <= _ROUNDING * np.abs(time).max()
    return (ticks, tick) if is_near and np.diff(ticks).all() else (time, 1.0)
