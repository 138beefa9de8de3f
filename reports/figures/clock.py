"""The time axis that a case's histories share."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reports.figures.canvas import new_axes
from reports.figures.scales import Scale, linear_scale, numbers
from testbed.core.arrays import Floats

# A clock that starts this many record lengths from zero would need too many digits on each tick.
_FAR_START = 50


class Clock:
    def __init__(self, curves: dict[str, Any]) -> None:
        time = numbers(curves["time"])
        far = abs(time[0]) > _FAR_START * (time[-1] - time[0]) > 0
        origin = math.floor(time[0]) if far else 0
        self.label = f"Time (s), counted from {origin:,} s" if origin else "Time (s)"
        self.time: Floats = time - origin
        self.scored_from: float = curves["scored_from"] - origin
        self.scored = self.time >= self.scored_from

    def axes(self, y_label: str, y: Scale) -> Axes:
        """Axes over time, with the part that is not scored hatched."""
        start, end = float(self.time[0]), float(self.time[-1])
        start = 0 if 0 < start < 0.02 * end else start
        axes = new_axes(self.label, linear_scale(start, end), y_label, y)
        if not self.scored.all():
            axes.axvspan(
                start,
                self.scored_from,
                facecolor="none",
                edgecolor="#b0b0b0",
                hatch="///",
                linewidth=0.6,
                zorder=1.5,
                label="not scored",
            )
        return axes

    def line(self, axes: Axes, values: Floats, **style: Any) -> None:
        """A curve that bridges missing times, since a slow sensor leaves many."""
        known = np.isfinite(values)
        if known.sum() == 1:
            style = {"marker": "o", "markersize": 3} | style
        axes.plot(self.time[known], values[known], **style)

    def band(self, axes: Axes, low: Floats, high: Floats, **style: Any) -> None:
        known = np.isfinite(low) & np.isfinite(high)
        axes.fill_between(self.time[known], low[known], high[known], **style)
