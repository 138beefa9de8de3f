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
from testbed.scores.verdict import EXCLUDED

MOST_STATES, MOST_CHANNELS = 3, 2

Curves = dict[str, Any]


class Gallery:
    def __init__(self, curves: Curves, runs: int) -> None:
        self._curves, self._runs, self._clock = curves, runs, Clock(curves)
        worst = _worst(curves["states"], "rms", self._badness, MOST_STATES)
        self._states = dict(sorted(worst.items(), key=lambda item: -self._badness(item[1])[0]))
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
    def _badness(self, state: Curves) -> tuple[float, float]:
        """Any clear overconfidence, and then the misfit in size or mean, in the worst stretch."""
        yardstick = state["sigma"] or state["bound"]
        if yardstick is None:
            return 0.0, 0.0
        ratios = numbers([state["rms"], state["mean"]]) / numbers(yardstick)
        ratios = ratios[:, self._clock.scored & ~np.isnan(ratios[0])]
        if not ratios.size:
            return 0.0, 0.0
        stretches = np.array_split(ratios, min(STRETCHES, ratios.shape[1]), axis=1)
        squares = [float(np.mean(rms**2)) for rms, _ in stretches]
        misfits = [*np.log(squares), *(np.mean(mean) for _, mean in stretches)]
        is_overconfident = state["sigma"] and max(squares) > EXCLUDED[1]
        return max(squares) if is_overconfident else 0.0, float(np.fmax.reduce(np.abs(misfits)))


@np.errstate(all="ignore")
def _colouring(channel: Curves) -> float:
    return float(np.fmax.reduce(np.abs(numbers(channel["value"])) / numbers(channel["limit"])))


def _worst(named: Curves, key: str, badness: Callable[[Curves], Any], most: int) -> Curves:
    """The worst of those that have something to draw, in their own order."""
    drawable = [name for name, curve in named.items() if _has_values(curve[key])]
    chosen = sorted(drawable, key=lambda name: badness(named[name]), reverse=True)[:most]
    return {name: named[name] for name in drawable if name in chosen}


def _has_values(values: list[float | None]) -> bool:
    return any(value is not None for value in values)
