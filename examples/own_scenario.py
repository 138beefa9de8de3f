"""A nonlinear scenario of one's own, run from Python. Try it with: python examples/own_scenario.py

A boat on a straight course is seen at uneven times by a radar whose bearing crosses ±180°.
"""

from typing import Any

import numpy as np

import testbed
from testbed import Model, Problem, Quantity, Record, Scenario, Streams, Truth, parameter

STATES = [
    Quantity("north", "m"),
    Quantity("east", "m"),
    Quantity("speed", "m/s"),
    Quantity("course", "rad", angle=True),
]
CHANNELS = [Quantity("range", "m"), Quantity("bearing", "deg", angle=True)]
START = np.array([-2000.0, -300.0, 10.0, np.pi / 2])
START_COVARIANCE = np.diag([20.0, 20.0, 0.5, 0.01]) ** 2
TIME = np.cumsum(np.resize([0.5, 1.0, 1.5], 60))


def dynamics(x: Any, u: Any, p: Any) -> list[Any]:
    _, _, speed, course = x
    return [speed * np.cos(course), speed * np.sin(course), 0, 0]


def radar(x: Any, u: Any, p: Any) -> list[Any]:
    north, east, _, _ = x
    return [np.hypot(north, east), np.degrees(np.arctan2(east, north))]


class Boat(Scenario):
    """A radar tracks a boat that holds its course."""

    bearing_sigma: float = parameter(0.5, "Noise on the bearing.", unit="deg", gt=0)

    def problem(self) -> Problem:
        model = Model(
            states=STATES,
            channels=CHANNELS,
            dynamics=dynamics,
            measurement=radar,
            measurement_noise=np.diag([10.0, self.bearing_sigma]) ** 2,
        )
        return Problem(model, START, START_COVARIANCE)

    def simulate(self, streams: Streams) -> tuple[Record, Truth]:
        initial = START + streams.gaussian("initial state", STATES, START_COVARIANCE)
        # The truth is the closed form, so it shares no integrator with the filter.
        north, east, speed, course = initial.T[..., np.newaxis]
        north, east = north + speed * np.cos(course) * TIME, east + speed * np.sin(course) * TIME
        path = np.broadcast_arrays(north, east, speed, course)
        covariance = self.problem().model.measurement_noise
        noise = streams.gaussian("measurement noise", CHANNELS, covariance, len(TIME))
        record = Record(TIME, CHANNELS, np.dstack(radar(path, None, None)) + noise)
        return record, Truth(TIME, STATES, np.dstack(path), initial=initial)


if __name__ == "__main__":
    campaign = {"scenario": Boat, "estimator": [{"name": "ekf"}, {"name": "iekf"}]}
    for case in testbed.run(campaign, runs=1000, out="out/boat").cases:
        print(
            case["estimator"], case["scores"]["nees"]["verdict"], case["scores"]["nees"]["reason"]
        )
