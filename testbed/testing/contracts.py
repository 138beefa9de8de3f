"""The contracts: what each one promises, how it is checked, and the cases that it is tried on."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from testbed.testing import invariance, small_cases, soundness
from testbed.testing.choices import Choose, entries
from testbed.testing.dense import random_system
from testbed.testing.exactness import ROUGH, equals_kalman, innovations_are_exact
from testbed.testing.features import EXTRAS, settled, shows
from testbed.testing.search import Arguments
from testbed.testing.special_cases import curved, heading, walk
from testbed.testing.systems import LinearSystem

Absent = Collection[str]
_STATES, _CHANNELS, _STEPS = 3, 3, 5
_EARTHS_RADIUS = 6_378_137.0


class Contract(NamedTuple):
    promise: str
    check: Callable[..., None]
    # The arguments of `check` after the subject, or None if these choices will not do.
    case: Callable[[Choose, Absent], Arguments | None]
    takes_scenarios: bool = False


def large_system(absent: Absent) -> LinearSystem:
    """One case that is larger than any drawn, and has no round numbers."""
    system = random_system(
        0,
        n=6,
        m=4,
        inputs=0 if "inputs" in absent else 3,
        missing=0.0 if "missing_data" in absent else 0.1,
        longest_gap=1 if "uneven_steps" in absent else 2,
    )
    R = np.diag(np.diag(system.R)) if "correlated_noise" in absent else system.R
    system = replace(system, R=R + np.eye(4), P0=system.P0 + np.eye(6), Q=system.Q + np.eye(6))
    if "discrete_time" in absent:
        system = replace(system, F=(system.F - np.eye(6)) / 2, step=None)
    return settled(system) if "transient" in absent else system


def _any(choose: Choose, absent: Absent) -> tuple[LinearSystem]:
    return (small_cases.system(choose, _STATES, _CHANNELS, _STEPS, absent),)


def _regular(choose: Choose, absent: Absent) -> tuple[LinearSystem]:
    """Where an estimate is judged by its own sigmas, none of them may be zero."""
    return _any(choose, {*absent, "singular_covariance"})


def _with_only(feature: str) -> Contract:
    def case(choose: Choose, absent: Absent) -> Arguments | None:
        others = {*absent, *EXTRAS} - {feature}
        if feature == "continuous_time":
            others.add("discrete_time")
        elif feature != "uneven_steps" and "discrete_time" not in absent:
            others.add("continuous_time")
        (system,) = _any(choose, others)
        return (system,) if shows(system, feature) else None

    promise = f"equal the Kalman filter with {feature.replace('_', ' ')}"
    return Contract(promise, equals_kalman, case)


def _with_factors(choose: Choose, absent: Absent) -> Arguments:
    (system,) = _regular(choose, absent)
    return system, entries(choose, (1, 1e-3, 1e3, 1e-6, 1e6), _STATES + _CHANNELS).tolist()


def _with_two_channels(choose: Choose, absent: Absent) -> Arguments | None:
    (system,) = _regular(choose, absent)
    return (system,) if len(system.R) > 1 else None


CONTRACTS = {
    "kalman": Contract("equal the Kalman filter on linear systems", equals_kalman, _any),
    "innovations": Contract("report the Kalman filter's innovations", innovations_are_exact, _any),
    **{feature: _with_only(feature) for feature in (*EXTRAS, "continuous_time")},
    "angles": Contract(
        "take a measured angle the short way round",
        equals_kalman,
        lambda choose, absent: (heading(choose, absent),),
    ),
    "nonlinear": Contract(
        "equal the linearised Kalman filter where the noise is very small",
        partial(equals_kalman, least_tolerance=ROUGH),
        lambda choose, absent: (curved(choose),),
    ),
    "large_values": Contract(
        "resolve a metre at the Earth's radius",
        partial(equals_kalman, least_tolerance=ROUGH),
        lambda choose, absent: (walk(choose, [_EARTHS_RADIUS], absent),),
    ),
    "units": Contract("be indifferent to units", invariance.ignores_units, _with_factors),
    "channel_order": Contract(
        "be indifferent to the order of the channels",
        invariance.ignores_channel_order,
        _with_two_channels,
        takes_scenarios=True,
    ),
    "covariance": Contract(
        "keep its covariances symmetric and positive semi-definite",
        soundness.covariances_are_sound,
        _regular,
        takes_scenarios=True,
    ),
    "no_future_data": Contract(
        "keep to the data so far", invariance.uses_no_future, _regular, takes_scenarios=True
    ),
    "arguments_unchanged": Contract(
        "leave the problem and the record alone",
        soundness.leaves_arguments_alone,
        _regular,
        takes_scenarios=True,
    ),
    "independent_runs": Contract(
        "keep nothing from one run to the next",
        invariance.keeps_runs_apart,
        _regular,
        takes_scenarios=True,
    ),
}
