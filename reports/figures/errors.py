"""Plots of one state's errors: inside their claimed envelope, and against the bound."""

from typing import Any

import numpy as np

from reports.figures.canvas import (
    BAND,
    BLUE,
    INK,
    VERMILION,
    Panel,
    axis_label,
    finished,
)
from reports.figures.clock import Clock
from reports.figures.scales import linear_scale, numbers, positive_scale
from testbed.core.arrays import Floats
from testbed.scores.verdict import count_of

_SIGMAS = 3
# The axis reaches at most this many times the usual size of the errors and the envelope.
_HEADROOM = 3.0


def envelope_panel(clock: Clock, name: str, state: dict[str, Any], runs: int) -> Panel:
    samples, mean = numbers(state["samples"]), numbers(state["mean"])
    claimed = state["sigma"] is not None
    envelope = _SIGMAS * numbers(state["sigma"]) if claimed else np.zeros_like(mean)
    reach = _reach(samples, envelope)
    axes = clock.axes(axis_label("Error", state["unit"]), linear_scale(-reach, reach))
    if claimed:
        clock.band(axes, -envelope, envelope, label="claimed ±3σ", **BAND)
    style = {"color": "#555555", "linewidth": 0.4, "alpha": 0.7}
    if runs == 1:
        style = {"color": INK, "linewidth": 0.9}
    for index, sample in enumerate(samples):
        label = None if index else count_of(len(samples), "run")
        clock.line(axes, sample, label=label, **style)
    if runs > 1:
        clock.line(axes, mean, color=VERMILION, linewidth=1.6, label="mean of all")
    cut = (np.abs([*samples, mean, envelope]) > reach).any()
    return finished(
        axes,
        f"Error of {_titled(name, state)}",
        f"The error of {name} over time in {count_of(len(samples), 'run')}"
        + (", with the claimed ±3σ envelope." if claimed else ". No sigma is claimed."),
        "The largest values run off the scale." if cut else "",
    )


def rms_panel(clock: Clock, name: str, state: dict[str, Any], runs: int) -> Panel:
    # The three lie on each other for a good filter, so each is thinner than the one below it.
    styles = {
        "rms": ("rms error" if runs > 1 else "size of error", "#f0a860", "-", 3 if runs > 1 else 1),
        "sigma": ("claimed σ", BLUE, (0, (3, 2)), 1.6),
        "bound": ("Cramér-Rao bound", INK, "-", 0.7),
    }
    curves = {key: numbers(state[key]) for key in styles if state[key] is not None}
    scale = positive_scale(*curves.values(), from_zero=True)
    axes = clock.axes(axis_label("Rms error", state["unit"]), scale)
    for key, values in curves.items():
        label, colour, dashes, width = styles[key]
        clock.line(axes, values, label=label, color=colour, linestyle=dashes, linewidth=width)
    rivals = {"sigma": "the claimed sigma", "bound": "the Cramér-Rao bound"}
    against = " and ".join(words for key, words in rivals.items() if key in curves)
    return finished(
        axes,
        f"Rms error of {_titled(name, state)}",
        f"The rms error of {name} over time{against and ', against '}{against}.",
    )


def _titled(name: str, state: dict[str, Any]) -> str:
    return f"{name} ({state['unit']})" if state["unit"] else name


def _reach(samples: Floats, envelope: Floats) -> float:
    """Half the height of the plot. It cuts off a wide start, but not a fault that comes later."""
    sizes, envelope = np.nan_to_num(np.abs(samples)), np.nan_to_num(envelope)
    typical = np.median(sizes, axis=0)
    # One run that is lost must not flatten the others.
    extent = np.maximum(envelope, np.minimum(sizes.max(axis=0), 10 * typical))
    if not extent.any():
        return 1.1 * float(sizes.max())
    progress = np.linspace(0, 1, len(extent))
    kept = (progress >= 0.5) | ((progress >= 0.2) & (typical > envelope))
    usual = _HEADROOM * np.median(extent[extent > 0])
    return 1.1 * float(min(extent.max(), max(usual, extent[kept].max(initial=0))))
