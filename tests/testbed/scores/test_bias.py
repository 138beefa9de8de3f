import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.synthetic import normal, of_errors


def test_the_value_is_the_largest_mean_error_in_claimed_sigmas():
    errors = normal(100, 50, 2) * [1, 30] + [0.1, -12]
    bias = of_errors(errors, np.diag([1, 900]))["bias"]
    assert (bias.verdict, bias.value) == ("fail", approx(-errors[..., 1].mean() / 30))
    assert "'b'" in bias.reason


def test_the_interval_is_students_over_runs():
    errors = normal(40, 1, 1) + normal(40, 30, 1, seed=1) + 2
    means = errors.mean(axis=(1, 2))
    low = stats.t.ppf(0.00025, 39, means.mean(), stats.sem(means))
    assert of_errors(errors)["bias"].interval[0] == approx(low)


@pytest.mark.parametrize(
    ("runs", "steps", "offset", "verdict"),
    [
        (4000, 100, 0.03, "pass"),
        (100, 100, 0, "pass"),
        (19, 5000, 0, "inconclusive"),
        (30, 1, 0, "inconclusive"),
    ],
)
def test_it_passes_when_a_quarter_sigma_is_excluded(runs, steps, offset, verdict):
    assert of_errors(normal(runs, steps, 1) + offset)["bias"].verdict == verdict


def test_an_error_that_changes_sign_does_not_average_away():
    bias = of_errors(normal(200, 100, 1) + np.linspace(-1, 1, 100)[:, None])["bias"]
    assert (bias.verdict, bias.value < 0.05) == ("fail", True)
    assert "Biased in part" in bias.reason
