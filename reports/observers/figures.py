"""Plots of the observers: trends along a sweep, and predicted errors against measured ones."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np

from reports.figures.canvas import BLUE, GREY, INK, VERMILION, Panel, finished, new_axes
from reports.figures.scales import linear_scale, numbers, positive_scale
from reports.observers.cases import Observed, at_first_point, series_over, size_of
from reports.spelling import one_line, shortened
from testbed.core.arrays import Floats

_STYLES = ((BLUE, "-", "o"), (VERMILION, "--", "s"), (INK, ":", "^"), ("#009e73", "-.", "D"))
_MOST_MODES, _MOST_SWEEPS = 3, 2
_OPEN: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "none", "markersize": 5}


def panels(observers: list[Observed]) -> Iterator[Panel]:
    for key in list(observers[0].case["point"])[:_MOST_SWEEPS]:
        series = series_over(observers, key)
        values = numbers([size_of(each.case["point"][key]) for each in series])
        if key != "seed" and len(set(values)) == len(values) > 1:
            is_list = isinstance(series[0].case["point"][key], list)
            label = shortened(one_line(f"Number of {key}" if is_list else key), 36)
            yield _settling(series, values, label)
            if series[0].is_structure and series[0].index(series[0].is_struck):
                yield _index(series, values, label)
    together = [each for each in at_first_point(observers) if _error_pairs(each).size]
    if together and not together[0].is_struck:
        yield _agreement(together[: len(_STYLES)])


def _axes_over(values: Floats, label: str, y_label: str, *curves: Floats) -> Any:
    margin = 0.05 * (values[-1] - values[0])
    across = linear_scale(values[0] - margin, values[-1] + margin)
    if values[0] > 0 and values[-1] > 30 * values[0]:
        across = positive_scale(values)
    elif (values == np.rint(values)).all():
        across = across._replace(ticks=[tick for tick in across.ticks if tick == round(tick)])
    return new_axes(label, across, y_label, positive_scale(*curves, from_zero=True))


def _settling(series: list[Observed], values: Floats, label: str) -> Panel:
    pole, transient = (
        numbers([each.predicted.get(key) for each in series])
        for key in ("settling_time", "transient_time")
    )
    measured = numbers([each.score("settling_time") for each in series])
    axes = _axes_over(values, label, "Time to 2% (s)", pole, transient, measured)
    axes.plot(values, pole, color=BLUE, marker=".", label="slowest pole")
    axes.plot(values, transient, color=VERMILION, linestyle="--", label="all poles")
    if np.isfinite(measured).any():
        axes.plot(values, measured, color=INK, marker="o", label="measured", **_OPEN)
    title = f"Settling time of {series[0].label}"
    return finished(axes, title, f"{title} against {label}, predicted and measured.")


def _index(series: list[Observed], values: Floats, label: str) -> Panel:
    struck = series[0].is_struck
    modes = list(series[0].index(struck))[:_MOST_MODES]
    predicted = [numbers([each.index(struck).get(mode) for each in series]) for mode in modes]
    measured = [
        numbers([each.case.get("index", {}).get(each.modes.get(mode)) for each in series])
        for mode in modes
    ]
    axes = _axes_over(values, label, "Index J (no unit)", *predicted, *measured)
    for mode, line, points, style in zip(modes, predicted, measured, _STYLES, strict=False):
        axes.plot(values, line, color=style[0], linestyle=style[1], label=f"mode {mode}")
        axes.plot(values, points, color=style[0], marker=style[2], **_OPEN)
    title = f"Index J of {series[0].label}, with {'one blow' if struck else 'random loads'}"
    remark = "Lines are predicted, and marks measured." if series[0].is_measured else ""
    return finished(axes, title, f"{title}, against {label}.", remark)


@np.errstate(all="ignore")
def _error_pairs(observer: Observed) -> Floats:
    """(2, states): the predicted and the measured rms error, over the claimed sigma."""
    predicted, measured = observer.predicted.get("rmse", {}), observer.case.get("rmse", {})
    states = [state for state in predicted if state in measured]
    pairs = numbers([[each[state] for state in states] for each in (predicted, measured)])
    return pairs / numbers([observer.predicted["sigma"][state] for state in states])


def _agreement(observers: list[Observed]) -> Panel:
    pairs = [_error_pairs(each) for each in observers]
    values = np.concatenate([[0.8, 1.25], *(pair[np.isfinite(pair)] for pair in pairs)])
    scale = positive_scale(values)
    axes = new_axes("Predicted error (claimed σ)", scale, "Measured error (claimed σ)", scale)
    axes.plot([scale.low, scale.high], [scale.low, scale.high], color=GREY, linewidth=0.8)
    for each, pair, (colour, _, marker) in zip(observers, pairs, cycle(_STYLES)):
        # Matplotlib drops a label that starts with an underscore.
        axes.plot(
            *pair, color=colour, marker=marker, label=f" {shortened(each.label, 20)}", **_OPEN
        )
    shows = "Each state's measured rms error against the predicted one, both in claimed sigmas."
    remark = "A mark is a state. On the line it is as predicted, and at 1 as claimed."
    return finished(axes, "Rms errors, predicted and measured", shows, remark)
