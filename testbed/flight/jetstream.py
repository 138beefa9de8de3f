"""The Jetstream of Hoff, Cranfield College of Aeronautics report 9709 (1997)."""

import math
from typing import Any

# The square roots of the variances in the report's table 3.2.
SENSOR_SIGMA = {
    name: math.sqrt(variance)
    for name, variance in {
        **{"ax": 2.1e-4, "ay": 2.9e-4, "az": 1.5e-4, "p": 1e-8, "q": 7e-8, "r": 2e-7},
        **{"airspeed": 1.3e-3, "alpha": 1.7e-6, "beta": 8e-7},
        **{"altitude": 0.67, "theta": 8e-7, "phi": 1e-8},
    }.items()
}
MASS_AND_INERTIA: dict[str, Any] = {
    "mass": 5334.0,
    "ix": 26_682.0,
    "iy": 42_657.0,
    "iz": 54_217.0,
    "ixz": 3304.0,
}
_CHORD = 1.717


def geometry(centre_of_gravity: float = 25.59, engine_arm: float = 0.0633) -> dict[str, Any]:
    """Keys of an `Airframe`. The centre of gravity is in per cent of the chord.

    The report does not give the wing's area and span, so those are the type's usual figures.
    """

    def forward_of(station: float, distance: float) -> float:
        return round(distance + (centre_of_gravity - station) * _CHORD / 100, 3)

    vanes = [forward_of(30, 7.1325), 0.0, 0.57]
    return {
        "wing_area": 25.08,
        "chord": _CHORD,
        "span": 15.85,
        "accelerometers": [forward_of(85.3, 0.0), -0.584, 0.236],
        "pitot": [forward_of(30, 6.7825), 0.0, 0.57],
        "alpha_vane": vanes,
        "beta_vane": vanes,
        "engines": [1.94, 0.0, engine_arm],
    }
