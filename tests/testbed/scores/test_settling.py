import numpy as np
import pytest
from pytest import approx

from tests.support.campaigns import RANDOM_WALK, TRACKER, linear, only_case

Q, R = 0.001, 1.0
PREDICTED = (Q + np.sqrt(Q**2 + 4 * Q * R)) / 2
POLE = R / (PREDICTED + R)
# Started at its steady state, the filter's gain is constant.
STEADY = RANDOM_WALK | {"Q": Q, "R": R, "P0": PREDICTED - Q, "dt": 0.5, "steps": 200}
EXPECTED = 0.5 * np.ceil(np.log(0.02) / np.log(POLE))


def settling(parameters=STEADY, **keys):
    return only_case(linear(parameters=parameters, **keys))["scores"]["settling_time"]


def test_a_constant_gain_settles_as_its_pole_says():
    score = settling()
    assert (score["verdict"], score["value"], score["predicted"]) == ("pass", EXPECTED, None)


@pytest.mark.parametrize(("limit", "verdict"), [(EXPECTED, "pass"), (EXPECTED - 0.5, "fail")])
def test_it_fails_only_against_a_limit(limit, verdict):
    assert settling(settling_limit=limit)["verdict"] == verdict


@pytest.mark.parametrize(
    ("limit", "verdict"), [(None, "inconclusive"), (99, "inconclusive"), (20, "fail")]
)
def test_a_record_that_ends_too_soon_decides_only_an_earlier_limit(limit, verdict):
    score = settling(STEADY | {"steps": 50}, settling_limit=limit)
    assert (score["verdict"], score["value"]) == (verdict, None)
    assert f"{100 * POLE**50:.1f}%" in score["reason"]


def test_a_varying_gain_agrees_with_the_product_of_its_closed_loops():
    F, H, P = (np.array(TRACKER[key], float) for key in ("F", "H", "P0"))
    sigma = np.sqrt(np.diag(P))
    transient, sizes = np.diag(sigma), []
    for _ in range(TRACKER["steps"]):
        P = F @ P @ F.T + TRACKER["Q"]
        closed = np.eye(2) - P @ H.T @ H / (H @ P @ H.T + TRACKER["R"])
        P, transient = closed @ P, closed @ F @ transient
        sizes.append(np.linalg.norm(transient / sigma[:, None]) / np.sqrt(2))
    expected = np.flatnonzero(np.array(sizes) > 0.02)[-1] + 2
    score = settling(TRACKER)
    assert score["interval"][0] <= expected <= score["interval"][1]
    assert score["value"] == approx(expected, abs=1)


def test_units_do_not_matter():
    units = np.diag([1e-3, 1e6])
    inverse = np.linalg.inv(units)
    rescaled = TRACKER | {
        "F": units @ TRACKER["F"] @ inverse,
        "H": TRACKER["H"] @ inverse,
        "x0": units @ TRACKER["x0"],
        **{key: units @ TRACKER[key] @ units for key in ("Q", "P0")},
    }
    assert settling(rescaled)["value"] == settling(TRACKER)["value"]


def test_it_needs_an_initial_error_and_twenty_runs():
    assert settling(STEADY | {"P0": 0})["verdict"] == "not-applicable"
    assert settling(runs=5)["verdict"] == "inconclusive"
