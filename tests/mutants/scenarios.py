"""Two short scenarios that between them use all that a filter has to get right."""

import numpy as np

import testbed
from testbed import Model, Problem, Quantity, Record, Scenario, Truth

STATES = [Quantity("north", "m"), Quantity("east", "m"), "north_speed", "east_speed"]
CHANNELS = [Quantity("range", "m"), Quantity("bearing", "rad", angle=True)]
TIME = np.cumsum(np.resize([0.25, 0.5, 0.125], 40))
DENSITY = 4.0


def radar(x, u, p):
    return [np.hypot(x[0], x[1]), np.arctan2(x[1], x[0])]


class Radar(Scenario):
    """Range and bearing across ±180°, in continuous time and at uneven steps."""

    def problem(self):
        model = Model(
            states=STATES,
            channels=CHANNELS,
            dynamics=lambda x, u, p: [x[2], x[3], 0, 0],
            measurement=radar,
            process_noise=np.diag([0, 0, DENSITY, DENSITY]),
            measurement_noise=np.diag([3.0, 0.004]) ** 2,
        )
        return Problem(model, [-1000, -400, 0, 100], np.diag([10.0, 10.0, 5.0, 5.0]) ** 2)

    def simulate(self, streams):
        problem, path = self.problem(), []
        initial = problem.prior_mean + streams.gaussian("start", STATES, problem.prior_covariance)
        place, speed = initial[:, :2], initial[:, 2:]
        draws = streams.normal("gusts", len(TIME), 2, 2).transpose(1, 2, 0, 3)
        for dt, (first, second) in zip(np.diff(TIME, prepend=0), draws, strict=True):
            # Brownian motion and its integral over dt, exactly.
            push, rest = np.sqrt(DENSITY * dt) * first, np.sqrt(DENSITY * dt**3 / 12) * second
            place, speed = place + (speed + push / 2) * dt + rest, speed + push
            path.append(np.hstack([place, speed]))
        states = np.stack(path, axis=1)
        noise = streams.gaussian("noise", CHANNELS, problem.model.measurement_noise, len(TIME))
        seen = np.dstack(radar(np.moveaxis(states, 2, 0), None, None)) + noise
        return Record(TIME, CHANNELS, seen), Truth(TIME, STATES, states, initial=initial)


def cart():
    """A pushed cart in discrete time, with two correlated sensors that drop samples."""
    return testbed.scenario(
        "linear",
        states=["position", "speed"],
        channels=["laser", "wheel"],
        inputs=["push"],
        F=[[1, 0.5], [0, 0.9]],
        B=[[0.125], [0.5]],
        H=[[1, 0], [0, 1]],
        Q=[[0.01, 0.02], [0.02, 0.09]],
        R=[[0.25, 0.12], [0.12, 0.16]],
        x0=[10, 2],
        P0=[[9, 0], [0, 4]],
        dt=0.5,
        steps=40,
        u=[[2.0 * (-1) ** (step // 5)] for step in range(40)],
        dropout=0.15,
    )


SCENARIOS = {"cart": cart, "radar": Radar}


def campaign_of(estimator, name):
    scenario = SCENARIOS[name]()
    parameters = scenario.model_dump(exclude_unset=True)
    return {
        "scenario": type(scenario),
        "parameters": parameters,
        "estimator": [{"name": estimator}],
    }
