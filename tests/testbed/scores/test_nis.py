import numpy as np
import pytest
from pytest import approx
from scipy import stats

from testbed import Quantity
from tests.support.campaigns import TRACKER, linear, only_case, verdicts
from tests.support.synthetic import normal, of_innovations

S = np.array([[4.0, 1.8, 0.0], [1.8, 1.0, 0.1], [0.0, 0.1, 9.0]])


def correlated(runs, steps, seed=0):
    return normal(runs, steps, 3, seed=seed) @ np.linalg.cholesky(S).T


def test_only_the_channels_present_count():
    innovations = correlated(30, 100)
    innovations[np.random.default_rng(1).random(innovations.shape) < 0.4] = np.nan
    innovations[:, [0, -1]] = np.nan
    total = sum(
        v[here] @ np.linalg.solve(S[np.ix_(here, here)], v[here])
        for v in innovations.reshape(-1, 3)
        if (here := ~np.isnan(v)).any()
    )
    nis = of_innovations(innovations, S)["nis"]
    assert (nis.verdict, nis.value) == ("pass", approx(total / np.isfinite(innovations).sum()))


def test_one_long_record_passes_with_the_chi_square_interval():
    nis = of_innovations(normal(1, 5000, 1))["nis"]
    exact = 5000 * nis.value / stats.chi2.ppf([1 - 0.0005, 0.0005], 5000)
    assert (nis.verdict, nis.interval) == ("pass", approx(exact, rel=0.005))


def test_one_short_record_asks_for_a_longer_one():
    nis = of_innovations(normal(1, 50, 1))["nis"]
    assert nis.verdict == "inconclusive"
    assert "times as long" in nis.reason


def test_heavy_tails_with_the_right_variance_are_not_failed():
    draws = np.random.default_rng(0).laplace(0, np.sqrt(0.5), (200, 1, 1000, 1))
    assert sum(of_innovations(v)["nis"].verdict == "fail" for v in draws) <= 2


def test_a_faulty_channel_is_named():
    nis = of_innovations(normal(50, 100, 3) * [1, 2, 1])["nis"]
    assert nis.verdict == "fail"
    assert "'b'" in nis.reason
    assert nis.details["by_channel"] == approx({"a": 1, "b": 4, "c": 1}, rel=0.07)


def test_an_innovation_of_an_angle_wraps():
    innovations = normal(30, 100, 1) + 360 * (np.arange(100) % 7 == 0)[:, None]
    scores = of_innovations(innovations, channels=[Quantity("heading", "deg", angle=True)])
    assert scores["nis"].verdict == "pass"


@pytest.mark.parametrize("factor", [1.0, 1.5, 0.6])
@pytest.mark.parametrize("gate", [1.5, 2.0, 3.2, "joint"])
def test_a_gate_is_allowed_for_and_does_not_hide_a_wrong_variance(gate, factor):
    innovations = np.sqrt(factor) * correlated(100, 400)
    innovations[np.random.default_rng(1).random(innovations.shape) < 0.02] += 1000
    if gate == "joint":
        squares = np.einsum("rti,ij,rtj->rt", innovations, np.linalg.inv(S), innovations)
        gated = np.repeat(squares[..., None] > 6, 3, axis=2)
    else:
        gated = np.abs(innovations) > gate * np.sqrt(np.diag(S))
    scores = of_innovations(innovations, S, gated=gated)
    assert scores["nis"].value == approx(factor, rel=0.04)
    assert scores["nis"].verdict == ("pass" if factor == 1 else "fail")
    assert scores["nis"].details["gated_share"] == approx(gated.mean())
    assert scores["whiteness"].verdict == "pass"


def test_a_gate_that_rejects_everything_fails():
    innovations = normal(3, 10, 1)
    assert of_innovations(innovations, gated=np.ones_like(innovations))["nis"].verdict == "fail"


def test_a_gated_filter_passes_among_outliers_where_an_ungated_one_fails():
    parameters = TRACKER | {"outlier_rate": 0.02, "outlier_scale": 1000}
    gated = verdicts(only_case(linear({"gate": 3.5}, parameters=parameters)))
    assert (gated["nis"], gated["whiteness"]) == ("pass", "pass")
    assert verdicts(only_case(linear(parameters=parameters)))["nis"] == "fail"


@pytest.mark.parametrize(
    ("blind", "verdict"), [(np.s_[2000:], "fail"), (np.s_[2000:2400], "inconclusive")]
)
def test_a_filter_that_is_blind_behind_its_gate_does_not_pass(blind, verdict):
    innovations = normal(1, 4000, 1)
    innovations[:, blind] += 50
    nis = of_innovations(innovations, gated=np.abs(innovations) > 4)["nis"]
    assert nis.verdict == verdict
    assert "rejected nearly every measurement" in nis.reason


def test_one_locked_out_run_among_many_rules_out_a_pass():
    innovations = normal(100, 200, 1)
    innovations[7, 150:] += 50
    nis = of_innovations(innovations, gated=np.abs(innovations) > 4)["nis"]
    assert nis.verdict == "inconclusive"
    assert "first run 7" in nis.reason


def test_a_gate_that_changes_does_not_fail_a_correct_filter():
    innovations = normal(200, 200, 1)
    gated = (np.abs(innovations) > 2) & (np.arange(200) >= 10)[:, None]
    assert of_innovations(innovations, gated=gated)["nis"].verdict != "fail"
