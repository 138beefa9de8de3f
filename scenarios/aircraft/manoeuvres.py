"""Test inputs on the control surfaces."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from testbed import parameter
from testbed.core.arrays import Floats
from testbed.core.quantity import names_of
from testbed.flight.quantities import SURFACES
from testbed.plugins.settings import Settings

# Each shape's pulses, in steps. Their signs alternate.
_PULSES = {"pulse": (1,), "doublet": (1, 1), "3-2-1-1": (3, 2, 1, 1)}


class Manoeuvre(Settings):
    control: Literal["elevator", "aileron", "rudder"]
    shape: Literal["pulse", "doublet", "3-2-1-1"]
    start: float = parameter(..., "When it begins.", unit="s", ge=0)
    step: float = parameter(..., "Length of its shortest pulse.", unit="s", gt=0)
    amplitude: float = parameter(..., "Size of its first pulse.", unit="deg", ge=-30, le=30)


USUAL_MANOEUVRES = [
    Manoeuvre(control="elevator", shape="3-2-1-1", start=1.0, step=0.7, amplitude=2.0),
    Manoeuvre(control="rudder", shape="doublet", start=8.0, step=1.5, amplitude=4.0),
    Manoeuvre(control="aileron", shape="3-2-1-1", start=14.0, step=0.6, amplitude=4.0),
    Manoeuvre(control="elevator", shape="doublet", start=20.0, step=1.0, amplitude=-3.0),
    Manoeuvre(control="rudder", shape="3-2-1-1", start=23.0, step=0.6, amplitude=-4.0),
]


def deflections(manoeuvres: Sequence[Manoeuvre], time: Floats, lag: float) -> Floats:
    """(times, 3) in radians from trim. Each command passes two first-order lags of `lag` s."""
    moved = np.zeros((len(time), len(SURFACES)))
    for manoeuvre in manoeuvres:
        pulses = _PULSES[manoeuvre.shape]
        switches = manoeuvre.start + manoeuvre.step * np.cumsum([0, *pulses])
        levels = np.radians(manoeuvre.amplitude) * (-1.0) ** np.arange(len(pulses))
        for switch, jump in zip(switches, np.diff([0, *levels, 0]), strict=True):
            lags = np.maximum(time - switch, 0) / lag
            response = 1 - (1 + lags) * np.exp(-lags)
            moved[:, names_of(SURFACES).index(manoeuvre.control)] += jump * response
    return moved
