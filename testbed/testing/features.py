"""What a drawn system may ask of an estimator, and how to take each demand away."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_discrete_are

from testbed.core.quantity import as_names
from testbed.errors import InputError, suggestion
from testbed.testing.systems import LinearSystem
from testbed.testing.van_loan import van_loan

EXTRAS = ("inputs", "missing_data", "uneven_steps", "correlated_noise", "singular_covariance")
FEATURES = (*EXTRAS, "continuous_time", "discrete_time", "transient")
# A constant gain is the Kalman gain only where nothing disturbs the steady covariance.
_NEED_A_VARYING_GAIN = ("uneven_steps", "singular_covariance", "nonlinear")


def lacking(without: str | Iterable[str], known: Collection[str] = FEATURES) -> set[str]:
    """The names in `without`, checked, and those that follow from them."""
    absent = set(as_names(without))
    for name in sorted(absent - set(known)):
        raise InputError(f"without has the unknown name {name!r}. {suggestion(name, known)}")
    if {"continuous_time", "discrete_time"} <= absent:
        raise InputError("without cannot have both 'continuous_time' and 'discrete_time'")
    return absent.union(_NEED_A_VARYING_GAIN if "transient" in absent else ())


def shows(system: LinearSystem, feature: str) -> bool:
    """Whether the system really has the feature, so that passing on it means something."""
    intervals = np.diff(system.time, prepend=system.prior_time)
    ranks = map(np.linalg.matrix_rank, (system.Q, system.P0))
    return bool(
        {
            "inputs": system.B.any() and system.u.any(),
            "missing_data": np.isnan(system.y).any(),
            "uneven_steps": not np.allclose(intervals, system.step or intervals[0]),
            "correlated_noise": np.triu(system.R, 1).any(),
            "singular_covariance": min(ranks) < len(system.P0),
            "continuous_time": system.step is None,
        }[feature]
    )


def settled(system: LinearSystem) -> LinearSystem:
    """The system from its steady covariance, up to the first missing value, which unsettles it."""
    F, Q, H, R = system.F, system.Q, system.H, system.R
    if system.step is None:
        F, _, Q = van_loan(F, system.B, Q, system.time[0] - system.prior_time)
    predicted = solve_discrete_are(F.T, H.T, Q, R)
    P = predicted - predicted @ H.T @ np.linalg.solve(H @ predicted @ H.T + R, H @ predicted)
    end = min(np.flatnonzero(np.isnan(system.y).any(axis=1)), default=len(system.y)) + 1
    rows = {key: getattr(system, key)[:end] for key in ("time", "y", "u")}
    return replace(system, P0=(P + P.T) / 2, **rows)
