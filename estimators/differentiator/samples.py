"""A signal in units of its own, so that no result depends on the user's units or offsets."""

from dataclasses import dataclass

import numpy as np

from testbed.core.arrays import Floats

_ROUNDING = 4 * np.finfo(float).eps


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
    least_variance: float  # That of rounding.

    def variance(self, sigma: float | None) -> float | None:
        return None if sigma is None else (sigma / self.scale) ** 2

    def density(self, density: float | None, order: int) -> float | None:
        return None if density is None else density / self.density_unit(order)

    def density_unit(self, order: int) -> float:
        return self.scale**2 / self.step ** (2 * order - 1)


def normalised(time: Floats, values: Floats) -> Samples:
    present = ~np.isnan(values)
    step = float(np.median(np.diff(time[present])))
    offset, largest = float(np.median(values[present])), float(np.abs(values[present]).max())
    scale = float(np.abs(values[present] - offset).max()) or largest or 1.0
    scaled = (values - offset) / scale
    return Samples(
        np.diff(time) / step,
        scaled,
        np.diff(time[present]) / step,
        scaled[present],
        step,
        offset,
        scale,
        (_ROUNDING * max(largest / scale, 1.0)) ** 2,
    )
