"""Chapter 7 of Zarchan and Musoff. Its figures are read off plots, mostly of single runs."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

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


class _Errors(NamedTuple):
    peak: Floats  # each state's largest rms error from 10 s on
    usual: Floats  # and its rms error over that time
    inside: float  # the per cent of errors within one sigma
    inside_late: float  # the same from 20 s on
    squares: float  # the mean squared error over its variance


def _filtered(sigma: float, **options: Any) -> _Errors:
    scenario = testbed.scenario("falling_object", sigma=sigma)
    records, truths = scenario.simulate(testbed.Streams(1, range(_RUNS)))
    found: Any = testbed.estimator("ekf", **options).estimate(scenario.problem(), records)
    squares = (found.mean - truths.values) ** 2
    ratios = squares / np.diagonal(found.covariance, axis1=2, axis2=3)
    later = squares[:, records.time >= 10].mean(axis=0)
    shares = (100 * (ratios[:, records.time >= start] < 1).mean() for start in (0, 20))
    return _Errors(*np.sqrt([later.max(axis=0), later.mean(axis=0)]), *shares, ratios.mean())  # type: ignore[call-arg]


def _the_filters() -> Iterator[Check]:
    name = "Euler 0.1 s, σ = 1000 ft: mean squared error over its variance"
    why = "1 is a filter that works, and 0.25 is the score's range for a pass."
    yield Check.within(
        name, 1, _filtered(1000, integrator="euler").squares, 0.25, why
    ).known_to_differ(
        f"The chapter judges from one run that this filter works. Over {_RUNS} it is overconfident."
    )
    euler = _filtered(25, integrator="euler")
    name, share = "Euler 0.1 s, σ = 25 ft: errors within 1σ after 20 s (%)", euler.inside_late
    yield Check.finding(name, "it diverges", share, share < 34, "Taken as under half of 68%.")
    yield Check.within("Its error in altitude, at the peak (ft)", 30, euler.peak[0], 15, _ONE_PLOT)
    yield Check.within("Its error in velocity, at the peak (ft/s)", 10, euler.peak[1], 5, _ONE_PLOT)
    four = _filtered(25, integrator="euler", taylor_terms=4).peak[0] / euler.peak[0]
    why = "The chapter finds the plots virtually identical, which is taken as 5%."
    yield Check.within("Its error with four Taylor terms, over that with two", 1, four, 0.05, why)
    noisy = _filtered(25, integrator="euler", process_noise=100.0).usual
    yield Check.within("With Φs = 100: steady error in altitude (ft)", 10, noisy[0], 5, _ONE_PLOT)
    yield Check.within("The same in velocity (ft/s)", 10, noisy[1], 5, _ONE_PLOT)
    share = _filtered(25, integrator="euler", substeps=100).inside
    yield Check.within("Euler 0.001 s, σ = 25 ft: errors within 1σ (%)", 68, share, 10, _ONE_SIGMA)
    why = f"Three standard errors of a share of {_RUNS} runs, if each were a single draw."
    yield Check.within("The same with an exact step, RK4 (%)", 68, _filtered(25).inside, 4.5, why)


REPORT = Report(
    "Zarchan and Musoff, Fundamentals of Kalman Filtering: A Practical Approach, chapter 7",
    [_the_fall, _the_filters],
)
