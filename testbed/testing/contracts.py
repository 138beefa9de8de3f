"""The contracts: what each one promises, how it is checked, and the cases that it is tried on."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from testbed.testing import invariance, soundness
from testbed.testing.dense import random_system
from testbed.testing.exactness import ROUGH, equals_kalman, innovations_are_exact
from testbed.testing.features import EXTRAS, settled, shows
from testbed.testing.special_cases import curved_systems, headings, walks
from testbed.testing.strategies import systems
from testbed.testing.systems import LinearSystem

Absent = Collection[str]
_STATES, _CHANNELS, _STEPS = 3, 3, 5
_EARTHS_RADIUS = 6_378_137.0


class Contract(NamedTuple):
    promise: str
    check: Callable[..., None]
    # From the absent features and the lag: the arguments of `check` after the subject.
    cases: Callable[[Absent, int], st.SearchStrategy[tuple[Any, ...]]]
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


def _any(absent: Absent, lag: int = 0) -> st.SearchStrategy[tuple[Any, ...]]:
    return st.tuples(systems(_STATES, _CHANNELS, _STEPS, absent))


def _regular(absent: Absent, lag: int = 0) -> st.SearchStrategy[tuple[Any, ...]]:
    """Where an estimate is judged by its own sigmas, none of them may be zero."""
    return _any({*absent, "singular_covariance"})


def _with_only(feature: str) -> Contract:
    def cases(absent: Absent, lag: int) -> st.SearchStrategy[tuple[Any, ...]]:
        others = {*absent, *EXTRAS} - {feature}
        if feature == "continuous_time":
            others.add("discrete_time")
        elif feature != "uneven_steps" and "discrete_time" not in absent:
            others.add("continuous_time")
        return _any(others).filter(lambda case: shows(case[0], feature))

    return Contract(
        f"equal the Kalman filter with {feature.replace('_', ' ')}", equals_kalman, cases
    )


def _with_factors(absent: Absent, lag: int) -> st.SearchStrategy[tuple[Any, ...]]:
    factors = st.tuples(*[st.sampled_from([1, 1e-3, 1e3, 1e-6, 1e6])] * (_STATES + _CHANNELS))
    return st.tuples(_regular(absent).map(lambda case: case[0]), factors)


def _with_a_future(absent: Absent, lag: int) -> st.SearchStrategy[tuple[Any, ...]]:
    def lengthened(system: LinearSystem) -> tuple[LinearSystem]:
        """Its last row again, so that even the shortest has a sample beyond the lag."""
        more = np.arange(1, max(lag + 2 - len(system.time), 0) + 1)
        rows = np.minimum(np.arange(len(system.time) + len(more)), len(system.time) - 1)
        dt = np.diff(system.time, prepend=system.prior_time)[-1] or system.step or 1.0
        time = np.r_[system.time, system.time[-1] + dt * more]
        return (replace(system, time=time, y=system.y[rows], u=system.u[rows]),)

    return _regular(absent).map(lambda case: lengthened(case[0]))


CONTRACTS = {
    "kalman": Contract("equal the Kalman filter on linear systems", equals_kalman, _any),
    "innovations": Contract("report the Kalman filter's innovations", innovations_are_exact, _any),
    **{feature: _with_only(feature) for feature in (*EXTRAS, "continuous_time")},
    "angles": Contract(
        "take a measured angle the short way round",
        equals_kalman,
        lambda absent, lag: st.tuples(headings(absent)),
    ),
    "nonlinear": Contract(
        "equal the linearised Kalman filter where the noise is very small",
        partial(equals_kalman, least_tolerance=ROUGH),
        lambda absent, lag: st.tuples(curved_systems()),
    ),
    "large_values": Contract(
        "resolve a metre at the Earth's radius",
        partial(equals_kalman, least_tolerance=ROUGH),
        lambda absent, lag: st.tuples(walks([_EARTHS_RADIUS], absent)),
    ),
    "units": Contract("be indifferent to units", invariance.ignores_units, _with_factors),
    "channel_order": Contract(
        "be indifferent to the order of the channels",
        invariance.ignores_channel_order,
        lambda absent, lag: _regular(absent).filter(lambda case: len(case[0].R) > 1),
        takes_scenarios=True,
    ),
    "covariance": Contract(
        "keep its covariances symmetric and positive semi-definite",
        soundness.covariances_are_sound,
        _regular,
        takes_scenarios=True,
    ),
    "no_future_data": Contract(
        "use no future data", invariance.uses_no_future, _with_a_future, takes_scenarios=True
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
