"""Hoff's report. It prints programs and formulas but no results, so its formulas are evaluated."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import testbed
from testbed.flight import jetstream
from testbed.flight.airframe import Airframe
from testbed.flight.model import angular_acceleration
from testbed.plugins.published import Check, Report

_ROUNDING = 1e-9
_FORMULA = "The published value is that of the report's formula, so only rounding is allowed."
_Q, _R, _READINGS = 0.5, 2.0, np.array([1.0, -0.5, 2.0, 1.5, 0.0, 3.0])


def _the_equations_of_motion() -> Iterator[Check]:
    frame = Airframe(**jetstream.MASS_AND_INERTIA, **jetstream.geometry())
    ix, iy, iz, ixz = frame.ix, frame.iy, frame.iz, frame.ixz
    square = ix * iz - ixz**2
    # Each has its value, the rate that it drives, and the rates p, q, r that show it alone.
    terms = {
        "C11": (ixz * (iz + ix - iy) / square, 0, (1, 1, 0)),
        "C12": ((iz * (iy - iz) - ixz**2) / square, 0, (0, 1, 1)),
        "C21": ((iz - ix) / iy, 1, (1, 0, 1)),
        "C22": (ixz / iy, 1, (0, 0, 1)),
        "C31": ((ix * (ix - iy) + ixz**2) / square, 2, (1, 1, 0)),
        "C32": (ixz * (iy - iz - ix) / square, 2, (0, 1, 1)),
    }
    for name, (value, axis, rates) in terms.items():
        ours = angular_acceleration(np.array([0, 0, 0, *rates, *[0] * 21], float), frame)[axis]
        yield Check.within(f"The Jetstream's inertia term {name}", value, ours, _ROUNDING, _FORMULA)


def _the_iterated_filter() -> Iterator[Check]:
    prior, P, z, R = 1.0, 0.25, 1.5, 0.1
    x = prior
    for _ in range(2):
        H = 2 * x
        x = prior + P * H / (H * P * H + R) * (z - x**2 - H * (prior - x))
    model = testbed.Model(
        states=["x"],
        channels=["z"],
        dynamics=lambda x, u, p: [x[0]],
        measurement=lambda x, u, p: [x[0] ** 2],
        measurement_noise=R,
        step=1.0,
    )
    record = testbed.Record([1.0], ["z"], [z])
    found: Any = testbed.estimator("iekf", iterations=2).estimate(
        testbed.Problem(model, prior, P), record
    )
    name = "Equation 4: two passes of the update on z = x²"
    yield Check.within(name, x, found.mean[0, 0], _ROUNDING, _FORMULA)


def _smoothed_by_formula(readings: Any) -> tuple[float, float]:
    """A random walk's first state, from the adjoint before its own update, and from that after."""
    x, P, steps = 0.0, 1.0, []
    for z in readings:
        D, r = P + _Q + _R, z - x
        K = (P + _Q) / D
        x, P = x + K * r, (1 - K) * (P + _Q)
        steps.append((x, P, D, r, K))
    after = 0.0
    for _, _, D, r, K in reversed(steps):
        before, after = after, after - (r + D * K * after) / D
    return steps[0][0] - steps[0][1] * before, steps[0][0] - steps[0][1] * after


def _the_smoothers() -> Iterator[Check]:
    numbers = {"F": 1, "H": 1, "Q": _Q, "R": _R, "x0": 0, "P0": 1, "dt": 1, "steps": 6}
    problem = testbed.scenario("linear", states=["x"], channels=["z"], **numbers).problem()
    record = testbed.Record(np.arange(1.0, 7), ["z"], _READINGS)

    def first_state(name: str, **options: Any) -> Any:
        return np.ravel(testbed.estimator(name, **options).estimate(problem, record).mean)[0]  # type: ignore[arg-type]

    mended, printed = _smoothed_by_formula(_READINGS)
    yield Check.within(
        "The MBF smoother on a random walk, as printed",
        printed,
        first_state("mbf"),
        _ROUNDING,
        _FORMULA,
    ).known_to_differ(
        "The report takes the adjoint from after the update, so a reading counts twice."
    )
    name = "The same, with the adjoint from before the update"
    yield Check.within(name, mended, first_state("mbf"), _ROUNDING, _FORMULA)
    lagged, name = _smoothed_by_formula(_READINGS[:4])[0], "The same at a fixed lag of 3"
    yield Check.within(name, lagged, first_state("fixed_lag", lag=3), _ROUNDING, _FORMULA)


def _the_regression() -> Iterator[Check]:
    draws = testbed.Streams(1, [0]).normal("regression", 40, 3)[0]
    A, y = np.column_stack([np.ones(40), draws[:, :2]]), draws @ [2.0, -1.0, 0.5] + 3
    inverse = np.linalg.inv(A.T @ A)
    theta = inverse @ A.T @ y
    SB = np.sqrt(np.sum((y - A @ theta) ** 2) / (40 - 3) * np.diag(inverse))
    term = testbed.regress({"a": A[:, 1], "b": A[:, 2], "y": y}, "y").as_json()["terms"]["a"]
    yield Check.within(
        "A coefficient by the normal equations", theta[1], term["value"], _ROUNDING, _FORMULA
    )
    yield Check.within("Its standard error SB", SB[1], term["sigma"], _ROUNDING, _FORMULA)


def _estimation_before_modelling() -> Iterator[Check]:
    keys = {
        "scenario": "aircraft",
        "parameters": {"states": 34},
        "estimator": [{"name": "stepwise"}],
    }
    (case,) = testbed.run(keys, runs=4, workers=1).cases
    why = "The report gives no figure. The truth is our own aircraft's, and 5% is taken as found."
    for name in ("CZ_alpha", "Cm_alpha", "Cn_beta"):
        ratio = case["constants"][name]["mean"] / case["constants"][name]["true"]
        holds = abs(ratio - 1) <= 0.05 and not case["failed_runs"]
        yield Check.finding(
            f"{name} from the two steps, over the true one", "it is found", ratio, holds, why
        )
    yield Check.out_of_reach(
        "The Jetstream's states and derivatives",
        "none printed",
        "The report prints a few samples of its flight data, and no output of its programs.",
    )


REPORT = Report(
    "Hoff, Cranfield College of Aeronautics report 9709 (1997)",
    [
        _the_equations_of_motion,
        _the_iterated_filter,
        _the_smoothers,
        _the_regression,
        _estimation_before_modelling,
    ],
)
