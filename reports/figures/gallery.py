"""Chooses the plots of a case: every kind that its curves allow, for its worst few quantities."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from reports.figures.canvas import Panel
from reports.figures.clock import Clock
from reports.figures.consistency import autocorrelation_panel, square_panel
from reports.figures.errors import envelope_panel, rms_panel
from reports.figures.scales import numbers
from testbed.scores.timeline import STRETCHES

MOST_STATES, MOST_CHANNELS = 3, 2

Curves = dict[str, Any]


class Gallery:
    def __init__(self, curves: Curves, runs: int) -> None:
        self._curves, self._runs, self._clock = curves, runs, Clock(curves)
        self._states = _worst(curves["states"], "rms", self._misfit, MOST_STATES)
        self._channels = _worst(curves["autocorrelation"], "value", _colouring, MOST_CHANNELS)

    def panels(self) -> Iterator[Panel]:
        """One at a time, so that a figure is freed once it is a picture."""
        for name, state in self._states.items():
            yield envelope_panel(self._clock, name, state, self._runs)
        for key in ("nees", "nis"):
            if self._curves[key] and _has_values(self._curves[key]["value"]):
                yield square_panel(self._clock, key.upper(), self._curves[key])
        for name, channel in self._channels.items():
            yield autocorrelation_panel(name, channel)
        for name, state in self._states.items():
            yield rms_panel(self._clock, name, state, self._runs)

    def note(self) -> str:
        """Says what is left out, if anything is."""
        judged = any(state["sigma"] or state["bound"] for state in self._states.values())
        kinds = (
            ("worst" if judged else "first", self._states, "states", "states", MOST_STATES),
            ("worst", self._channels, "autocorrelation", "channels", MOST_CHANNELS),
        )
        parts = [
            f"the {which} {len(drawn)} of {len(self._curves[key]):,} {noun}"
            for which, drawn, key, noun, most in kinds
            if drawn and len(self._curves[key]) > most
        ]
        return f"The plots show {' and '.join(parts)}." if parts else ""

    @np.errstate(all="ignore")
    def _misfit(self, state: Curves) -> float:
        """How far the errors are from their claim in size or in mean, in the worst stretch."""
        yardstick = state["sigma"] or state["bound"]
        if yardstick is None:
            return 0.0
        ratios = numbers([state["rms"], state["mean"]]) / numbers(yardstick)
        ratios = ratios[:, self._clock.scored & ~np.isnan(ratios[0])]
        if not ratios.size:
            return 0.0
        stretches = np.array_split(ratios, min(STRETCHES, ratios.shape[1]), axis=1)
        misfits = [(np.log(np.mean(rms**2)), np.mean(mean)) for rms, mean in stretches]
        return float(np.fmax.reduce(np.abs(misfits), axis=None))


@np.errstate(all="ignore")
def _colouring(channel: Curves) -> float:
    return float(np.fmax.reduce(np.abs(numbers(channel["value"])) / numbers(channel["limit"])))


def _worst(named: Curves, key: str, badness: Callable[[Curves], float], most: int) -> Curves:
    """The worst of those that have something to draw, in their own order."""
    drawable = [name for name, curve in named.items() if _has_values(curve[key])]
    chosen = sorted(drawable, key=lambda name: -badness(named[name]))[:most]
    return {name: named[name] for name in drawable if name in chosen}


def _has_values(values: list[float | None]) -> bool:
    return any(value is not None for value in values)
