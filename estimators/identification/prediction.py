"""Flies the identified model through a recorded manoeuvre, driven by the recorded controls.

The incidence and the pitch rate are simulated if CZ and Cm have models, and the sideslip and the
other two rates if CY, Cl and Cn have. The forward speed, attitude and height are as they were.
The rule is the implicit midpoint rule, solved for the whole manoeuvre at once by Newton's method.
"""

from collections.abc import Mapping

import numpy as np

from estimators.chain.coefficients import (
    Columns,
    coefficients,
    force_free_acceleration,
    regressors,
    stacked,
)
from estimators.regression.result import Regression
from testbed.core.arrays import Floats
from testbed.flight.airframe import Airframe

# The coefficients that move each set of states, and what is shown of them.
_MOTIONS = (
    (("CZ", "Cm"), ("w", "q"), ("alpha", "q")),
    (("CY", "Cl", "Cn"), ("v", "p", "r"), ("beta", "p", "r")),
)
_MOST_ITERATIONS = 20
_NUDGE, _CONVERGED = 1e-6, 1e-8  # m/s and rad/s


def simulated_outputs(models: Mapping[str, Regression]) -> list[str]:
    return [name for needs, _, shown in _MOTIONS if set(needs) <= set(models) for name in shown]


def outputs_of(flight: Columns, airframe: Airframe) -> Columns:
    return regressors(flight, airframe) | {name: flight[name] for name in "pqr"}


@np.errstate(all="ignore")
def simulate(
    time: Floats, flight: Columns, airframe: Airframe, models: Mapping[str, Regression]
) -> Columns | None:
    """`flight` with the simulated states in place of its own, or None if they diverge."""
    motions = [motion for motion in _MOTIONS if set(motion[0]) <= set(models)]
    needs, free = ([name for motion in motions for name in motion[part]] for part in (0, 1))

    def imbalance(before: Floats, after: Floats) -> Floats:
        ends = {name: (values[:-1], values[1:]) for name, values in flight.items()}
        ends |= {name: (before[:, i], after[:, i]) for i, name in enumerate(free)}
        middle = _between(ends, np.diff(time))
        terms, needed = middle | regressors(middle, airframe), coefficients(middle, airframe)
        return np.column_stack([needed[name] - models[name].predict(terms) for name in needs])

    states, nudges = stacked(flight, free), _NUDGE * np.eye(len(free))
    for _ in range(_MOST_ITERATIONS):
        before, after = states[:-1], states[1:]
        error = imbalance(before, after)
        by_before = np.dstack([imbalance(before + nudge, after) - error for nudge in nudges])
        by_after = np.dstack([imbalance(before, after + nudge) - error for nudge in nudges])
        carried = np.linalg.solve(by_after, np.dstack([by_before, _NUDGE * error]))
        change = np.zeros_like(states)
        for step, matrix in enumerate(carried):
            change[step + 1] = -matrix[:, :-1] @ change[step] - matrix[:, -1]
        states = states + change
        if np.abs(change).max() < _CONVERGED:
            return flight | dict(zip(free, states.T, strict=True))
        # Beyond this the angles of the flow mean nothing.
        if not np.abs(states).max() < flight["u"].max():
            break
    return None


def _between(ends: Mapping[str, tuple[Floats, Floats]], dt: Floats) -> Columns:
    """The middle of each step, with the forces that its change of velocity calls for."""
    middle = {name: (before + after) / 2 for name, (before, after) in ends.items()}
    middle |= {f"{name}_d1": (ends[name][1] - ends[name][0]) / dt for name in "uvwpqr"}
    forces = stacked(middle, ("u_d1", "v_d1", "w_d1")) - force_free_acceleration(middle)
    return middle | dict(zip("XYZ", forces.T, strict=True))
