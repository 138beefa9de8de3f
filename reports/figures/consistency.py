"""Plots of what should stay in a band: NEES, NIS and the innovations' autocorrelation."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reports.figures.canvas import BAND, GREY, INK, VERMILION, Panel, finished, new_axes
from reports.figures.clock import Clock
from reports.figures.scales import Scale, linear_scale, numbers, positive_scale
from testbed.core.arrays import Floats
from testbed.scores.verdict import count_of

# A band whose ends differ by more than this factor comes from so few runs that a line is noise.
_WIDE_BAND = 10
_SMOOTHED_POINTS = 15


def square_panel(clock: Clock, title: str, curve: dict[str, Any]) -> Panel:
    """NEES or NIS over time."""
    value, low, high = (numbers(curve[key]) for key in ("value", "low", "high"))
    known = np.isfinite(value)
    scattered = (high > _WIDE_BAND * low).sum() > known.sum() / 2
    # Single squares come very near zero by chance, which says nothing.
    floor = min(np.fmin.reduce(low), np.median(value[known])) / 10 if scattered else 0
    scale = positive_scale(np.maximum(value, floor), low, high, np.ones(1))
    axes = clock.axes(f"{title} (ratio; 1 is right)", scale)
    clock.band(axes, low, high, label="95% χ² band", **BAND)
    axes.axhline(1, color=GREY, linewidth=0.6)
    if not scattered:
        clock.line(axes, value, color=INK, linewidth=0.9, label=title)
    else:
        dots = {"linestyle": "none", "marker": "o", "markersize": 2, "markeredgewidth": 0}
        clock.line(axes, value, color=INK, label=title, **dots)
    # Innovations are independent from step to step, so their mean shows the trend. Errors are not.
    if scattered and title == "NIS" and known.sum() >= 2 * _SMOOTHED_POINTS:
        label = f"mean of {_SMOOTHED_POINTS}"
        clock.line(axes, _running_mean(value), color=VERMILION, linewidth=1.6, label=label)
    scored = known & clock.scored
    outside = scored & ((value < low) | (value > high))
    remark = f"Outside the band at {outside.sum()} of {count_of(int(scored.sum()), 'time')}."
    return finished(axes, f"{title} over time", f"{title} over time in its 95% χ² band.", remark)


def autocorrelation_panel(name: str, channel: dict[str, Any]) -> Panel:
    value, limit = numbers(channel["value"]), numbers(channel["limit"])
    lags = np.arange(1.0, len(value) + 1)
    reach = 1.2 * float(np.fmax.reduce(np.fmax(np.abs(value), limit)))
    axes = new_axes(
        "Lag (samples)",
        Scale(0.5, len(value) + 0.5, [1, *range(5, len(value) + 1, 5)]),
        "Autocorrelation (ratio)",
        linear_scale(-reach, reach),
    )
    steps = np.repeat(limit, 2)
    edges = np.repeat(lags, 2) + np.tile([-0.5, 0.5], len(lags))
    axes.fill_between(edges, -steps, steps, label="limit", **BAND)
    axes.axhline(0, color=GREY, linewidth=0.6)
    beyond = np.abs(value) > limit
    for chosen, colour, marker, label in (
        (np.isfinite(value) & ~beyond, INK, "o", "inside"),
        (beyond, VERMILION, "D", "fails"),
    ):
        if chosen.any():
            x, y = lags[chosen], value[chosen]
            axes.vlines(x, 0, y, colors=colour, linewidth=0.9)
            axes.plot(x, y, marker, color=colour, markersize=3.2, label=label)
    return finished(
        axes,
        f"Innovation autocorrelation of {name}",
        f"The autocorrelation of the innovations of {name} by lag, with its limit.",
        f"Beyond the limit at {beyond.sum()} of {count_of(int(np.isfinite(value).sum()), 'lag')}.",
    )


def _running_mean(values: Floats) -> Floats:
    rows, half = np.flatnonzero(np.isfinite(values)), _SMOOTHED_POINTS // 2
    means = np.full_like(values, np.nan)
    means[rows[half:-half]] = sliding_window_view(values[rows], _SMOOTHED_POINTS).mean(axis=1)
    return means
