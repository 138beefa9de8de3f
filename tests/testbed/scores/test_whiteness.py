import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf

from tests.support.synthetic import normal, of_innovations


def echo(runs, steps, lag, correlation):
    """A moving average with this correlation at this lag, and none at any other."""
    weight = (1 - np.sqrt(1 - 4 * correlation**2)) / (2 * correlation)
    noise = normal(runs, steps + lag, 1)
    return (noise[:, lag:] + weight * noise[:, :-lag]) / np.hypot(1, weight)


def test_a_single_record_agrees_with_statsmodels():
    series = lfilter([1], [1, -0.2], normal(500))
    series -= series.mean()
    whiteness = of_innovations(series.reshape(1, -1, 1))["whiteness"]
    assert whiteness.value == approx(np.abs(acf(series, adjusted=True, nlags=20)[1:]).max())
    expected = acorr_ljungbox(series, lags=[20])["lb_stat"].item()
    assert whiteness.details["ljung_box"]["a"] == approx(expected)


@pytest.mark.parametrize("lag", [1, 7, 20])
def test_a_correlation_at_any_lag_is_found_and_named(lag):
    whiteness = of_innovations(echo(100, 200, lag, -0.1))["whiteness"]
    assert (whiteness.verdict, whiteness.value) == ("fail", approx(0.1, abs=0.025))
    assert f"at lag {lag}." in whiteness.reason


def test_a_harmless_correlation_passes_however_sure_it_is():
    whiteness = of_innovations(echo(2000, 500, 1, 0.012))["whiteness"]
    assert (whiteness.verdict, whiteness.interval[0] > 0) == ("pass", True)


def test_the_lags_are_tested_together():
    records = normal(300, 1, 400, 1)
    scores = [of_innovations(record)["whiteness"] for record in records]
    some_lag_outside_its_band = [score.value > 1.96 / np.sqrt(400) for score in scores]
    assert np.mean(some_lag_outside_its_band) > 0.5
    assert sum(score.verdict == "fail" for score in scores) <= 3


def test_weak_correlations_at_many_lags_fail_together():
    # An offset gives every lag the same correlation, here 0.05.
    records = normal(40, 1, 2000, 1) + np.sqrt(0.05 / 0.95)
    scores = [of_innovations(record)["whiteness"] for record in records]
    assert np.mean([score.verdict == "fail" for score in scores]) > 0.8
    assert any("Ljung-Box" in score.reason for score in scores)


@pytest.mark.parametrize(
    ("steps", "verdict"), [(2, "inconclusive"), (200, "inconclusive"), (5000, "pass")]
)
def test_one_record_passes_only_if_it_is_long(steps, verdict):
    assert of_innovations(normal(1, steps, 1))["whiteness"].verdict == verdict


def test_a_slow_channel_is_tested_in_its_own_samples():
    innovations = np.full((50, 3000, 1), np.nan)
    innovations[:, ::30] = echo(50, 100, 1, 0.3)
    assert of_innovations(innovations)["whiteness"].value == approx(0.3, abs=0.05)


def test_innovations_are_normalised_before_they_are_correlated():
    sigma = np.where(np.arange(200) < 2, 1e4, 1.0)[:, None]
    whiteness = of_innovations(normal(50, 200, 1) * sigma, sigma[..., None] ** 2)["whiteness"]
    assert whiteness.verdict == "pass"


def test_a_smoother_is_not_tested():
    scores = of_innovations(echo(50, 100, 1, 0.3), smoothed=True)
    assert scores["whiteness"].verdict == "not-applicable"


def test_many_short_runs_pass():
    assert of_innovations(normal(500, 20, 1))["whiteness"].verdict == "pass"
