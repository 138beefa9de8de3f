"""The ranges and ticks of axes, for any numbers that a broken estimator may give."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from testbed.core.arrays import Floats

# Beyond these sizes the arithmetic of an axis overflows.
_LARGEST, _SMALLEST = 1e100, 1e-100
_MOST_TICKS = 6
# Values that span a larger factor than this get a logarithmic axis.
_LINEAR_SPAN = 8.0


class Scale(NamedTuple):
    low: float
    high: float
    ticks: list[float]
    logarithmic: bool = False
    names: tuple[str, ...] = ()  # in place of the ticks' numbers

    @property
    def labels(self) -> list[str]:
        return list(self.names) or [tick_label(tick) for tick in self.ticks]


def numbers(values: Sequence[Any]) -> Floats:
    """A curve as an array, with NaN for each null."""
    return np.clip(np.array(values, dtype=float), -_LARGEST, _LARGEST)


def linear_scale(low: float, high: float) -> Scale:
    if high - low < _SMALLEST:
        low, high = low - 1, high + 1
    locator = MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10])
    # The locator gives up on tiny ranges, so it works on one of everyday size.
    unit = 10.0 ** math.floor(math.log10(high - low))
    ticks = [round(float(t), 6) * unit for t in locator.tick_values(low / unit, high / unit)]
    return Scale(low, high, [tick for tick in ticks if low <= tick <= high])


def positive_scale(*curves: Floats, from_zero: bool = False) -> Scale:
    """Holds every positive value, on a logarithmic axis if they span a wide range."""
    values = np.concatenate(curves)
    values = values[values > _SMALLEST]
    low, high = (float(values.min()), float(values.max())) if values.size else (1.0, 1.0)
    if high <= _LINEAR_SPAN * low:
        margin = 0.1 * (high - low or high)
        return linear_scale(0 if from_zero else max(low - margin, 0), high + margin)
    margin = (high / low) ** 0.05
    low, high = low / margin, high * margin
    decades = math.log10(high / low)
    stride = math.ceil(decades / _MOST_TICKS)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 2, 5) if decades < 2.4 else (1,)
    ticks = [step * 10.0**power for power in powers if power % stride == 0 for step in steps]
    return Scale(low, high, [tick for tick in ticks if low <= tick <= high], logarithmic=True)


def tick_label(tick: float) -> str:
    if tick == 0:
        return "0"
    if 1e-3 <= abs(tick) < 1e6:
        return f"{tick:,.8g}".replace("-", "−")
    digits, power = f"{tick:.5e}".split("e")
    return f"{float(digits):g}e{int(power)}".replace("-", "−")
