"""A radar tracks a boat that passes due south of it, where the bearing jumps by 360°."""

from typing import Any

import numpy as np

from testbed import Model, Problem, Quantity


def radar(x: Any, u: Any, p: Any) -> list[Any]:
    north, east, _, _ = x
    return [np.hypot(north, east), np.degrees(np.arctan2(east, north))]


def boat(range_sigma: float = 10.0, bearing_sigma: float = 0.5) -> Problem:
    """Range and bearing of a boat that the waves push about."""
    model = Model(
        states=[Quantity(name, "m") for name in ("north", "east")]
        + [Quantity(name, "m/s") for name in ("north_speed", "east_speed")],
        channels=[Quantity("range", "m"), Quantity("bearing", "deg", angle=True)],
        dynamics=lambda x, u, p: [x[2], x[3], 0, 0],
        measurement=radar,
        process_noise=np.diag([0, 0, 0.01, 0.01]),
        measurement_noise=np.diag([range_sigma, bearing_sigma]) ** 2,
    )
    return Problem(model, [-2000, -300, 0, 10], np.diag([20, 20, 0.5, 0.5]) ** 2)
