"""Chapter 7 of Zarchan and Musoff. Its figures are read off plots, mostly of single runs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import testbed
from testbed.core.arrays import Floats
from testbed.plugins.published import Check, Report

_RUNS = 1000
_ONE_SIGMA = "The chapter says about 68%, which is taken as 58 to 78%."
_ONE_PLOT = "One digit, read from the plot of one run, so half of it is allowed."


def _the_fall() -> Iterator[Check]:
    paths = {}
    for beta in (math.inf, 2000, 1000, 500):
        scenario = testbed.scenario("falling_object", beta=beta, altitude_sigma=0, velocity_sigma=0)
        paths[beta] = scenario.simulate(testbed.Streams(1, [0]))[1].values[0]
    why = "It is given in hundreds."
    for beta, altitude in ((math.inf, 5500), (500, 25_400)):
        yield Check.within(
            f"Altitude at 30 s, β = {beta} (ft)", altitude, paths[beta][-1, 0], 100, why
        )
    for beta, speed in ((math.inf, 7000), (2000, 5000), (1000, 4100), (500, 3300)):
        yield Check.within(
            f"Speed at 30 s, β = {beta} (ft/s)", speed, -paths[beta][-1, 1], 100, why
        )
    most = np.diff(paths[500][:, 1]).max() / 0.1 / 32.2
    yield Check.finding(
        "Largest deceleration, β = 500 (g)", "over 10", most, most > 10, "Figure 7.4."
    )


def _filtered(sigma: float, **options: Any) -> tuple[Floats, float]:
    """Each state's largest rms error from 10 s on, and the share of errors within one sigma."""
    scenario = testbed.scenario("falling_object", sigma=sigma)
    records, truths = scenario.simulate(testbed.Streams(1, range(_RUNS)))
    found: Any = testbed.estimator("ekf", **options).estimate(scenario.problem(), records)
    squares = (found.mean - truths.values) ** 2
    inside = squares < np.diagonal(found.covariance, axis1=2, axis2=3)
    return np.sqrt(squares[:, records.time >= 10].mean(axis=0)).max(axis=0), 100 * inside.mean()


def _the_filters() -> Iterator[Check]:
    share = _filtered(1000, integrator="euler")[1]
    yield Check.within(
        "Errors within 1σ: Euler 0.1 s, σ = 1000 ft (%)", 68, share, 10, _ONE_SIGMA
    ).known_to_differ(
        f"The chapter judges from one run that this filter works. Over {_RUNS} it is overconfident."
    )
    errors, share = _filtered(25, integrator="euler")
    yield Check.finding(
        "The same at σ = 25 ft (%)", "it diverges", share, share < 34, "Taken as under half of 68%."
    )
    yield Check.within("Its error in altitude (ft)", 30, errors[0], 15, _ONE_PLOT)
    yield Check.within("Its error in velocity (ft/s)", 10, errors[1], 5, _ONE_PLOT)
    four = _filtered(25, integrator="euler", taylor_terms=4)[0][0] / errors[0]
    yield Check.within(
        "Its error with four Taylor terms, over that with two",
        1,
        four,
        0.05,
        "The chapter finds the plots virtually identical, which is taken as 5%.",
    )
    noisy = _filtered(25, integrator="euler", process_noise=100.0)[0]
    yield Check.within("Error in altitude with Φs = 100 (ft)", 10, noisy[0], 5, _ONE_PLOT)
    yield Check.within("Error in velocity with Φs = 100 (ft/s)", 10, noisy[1], 5, _ONE_PLOT)
    share = _filtered(25, integrator="euler", substeps=100)[1]
    yield Check.within("Errors within 1σ: Euler 0.001 s, σ = 25 ft (%)", 68, share, 10, _ONE_SIGMA)
    why = f"Three standard errors of a share of {_RUNS} runs, if each were a single draw."
    yield Check.within("The same with an exact step, RK4 (%)", 68, _filtered(25)[1], 4.5, why)


REPORT = Report(
    "Zarchan and Musoff, Fundamentals of Kalman Filtering: A Practical Approach, chapter 7",
    [_the_fall, _the_filters],
)
