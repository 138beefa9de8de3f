import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from testbed import Quantity
from tests.support.synthetic import normal, of_errors


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(st.integers(1, 5), st.integers(0, 4), st.integers(0, 1000))
def test_the_value_is_the_pseudo_inverse_form_over_the_rank_in_any_units(n, deficit, seed):
    rank = max(n - deficit, 1)
    root = normal(n, rank, seed=seed)
    errors = 1.5 * normal(6, 7, rank, seed=seed + 1) @ root.T
    expected = np.einsum("rti,ij,rtj", errors, np.linalg.pinv(root @ root.T, 1e-12), errors)
    units = 10.0 ** np.random.default_rng(seed).integers(-12, 12, n)
    nees = of_errors(errors * units, root @ root.T * np.outer(units, units))["nees"]
    assert nees.value == approx(expected / (6 * 7 * rank), rel=1e-7)
    assert "could not have happened" not in nees.reason


@pytest.mark.parametrize(
    ("factor", "verdict", "word"),
    [(1, "pass", "should"), (1.3, "fail", "Overconfident"), (1 / 1.3, "fail", "cautious")],
)
def test_a_wrong_variance_fails_in_either_direction(factor, verdict, word):
    nees = of_errors(np.sqrt(factor) * normal(100, 100, 2))["nees"]
    assert (nees.verdict, nees.value) == (verdict, approx(factor, rel=0.03))
    assert word in nees.reason


def test_a_harmless_error_passes_however_sure_it_is():
    nees = of_errors(np.sqrt(1.02) * normal(5000, 200, 1))["nees"]
    assert nees.interval[0] > 1
    assert nees.verdict == "pass"


def test_steps_that_repeat_one_error_count_as_one():
    errors = np.repeat(normal(400, 1, 1), 100, axis=1)
    nees = of_errors(errors)["nees"]
    exact = 400 * nees.value / stats.chi2.ppf([1 - 0.0015, 0.0015], 400)
    assert nees.interval == approx(exact, rel=0.04)


def test_a_bad_stretch_fails_although_the_average_is_one():
    errors = normal(200, 100, 1) * np.sqrt(np.where(np.arange(100) < 95, 0.95, 1.95))[:, None]
    nees = of_errors(errors)["nees"]
    assert (nees.verdict, nees.value) == ("fail", approx(1, abs=0.03))
    assert "Overconfident from 96 to 100 s" in nees.reason
    assert nees.details["stretches"][-1]["value"] == approx(1.95, rel=0.15)


def test_two_states_whose_faults_cancel_fail():
    nees = of_errors(normal(100, 100, 2) * np.sqrt([0.6, 1.4]))["nees"]
    assert (nees.verdict, nees.value) == ("fail", approx(1, abs=0.03))
    assert "'b'" in nees.reason


def test_a_wrong_correlation_fails_although_each_variance_is_right():
    nees = of_errors(normal(100, 100, 2), [[1, 0.8], [0.8, 1]])["nees"]
    assert (nees.verdict, nees.value) == ("fail", approx(1 / (1 - 0.8**2), rel=0.05))


@pytest.mark.parametrize("runs", [1, 2, 5, 19])
def test_fewer_than_twenty_runs_never_pass_but_can_fail(runs):
    errors = normal(runs, 2000, 2)
    nees = of_errors(errors)["nees"]
    assert (nees.verdict, nees.details["runs_needed"] >= 20) == ("inconclusive", True)
    assert of_errors(10 * errors)["nees"].verdict == "fail"


def test_twenty_long_runs_pass():
    assert of_errors(normal(20, 2000, 2))["nees"].verdict == "pass"


def test_the_runs_that_it_asks_for_mostly_decide():
    def nees(runs, seed):
        return of_errors(np.repeat(normal(runs, 1, 1, seed=seed), 4, axis=1))["nees"]

    first = [nees(100, seed) for seed in range(20)]
    asked = [s.details["runs_needed"] for s in first if s.verdict == "inconclusive"]
    assert len(asked) >= 18
    decided = [nees(runs, 100 + k).verdict == "pass" for k, runs in enumerate(asked)]
    assert np.mean(decided) >= 0.6
    assert np.median(asked) < 2000


def test_one_wild_run_among_many_good_ones_fails():
    errors = normal(500, 20, 1)
    errors[7] *= 1000
    assert of_errors(errors)["nees"].verdict == "fail"


@pytest.mark.parametrize(("unit", "turn"), [("rad", 2 * np.pi), ("deg", 360)])
def test_angles_wrap(unit, turn):
    errors = 0.01 * normal(50, 100, 1)
    jumps = turn * np.random.default_rng(1).integers(-1, 2, errors.shape)
    heading = [Quantity("heading", unit, angle=True)]
    wrapped = of_errors(errors + jumps, [[1e-4]], states=heading)["nees"]
    assert wrapped.value == approx(of_errors(errors, [[1e-4]])["nees"].value)
    assert of_errors(errors + jumps, [[1e-4]])["nees"].verdict == "fail"


@pytest.mark.parametrize("covariance", [[[1, 1], [1, 1]], [[1, 0], [0, 0]]])
@pytest.mark.parametrize(("stray", "verdict"), [(1e-11, "pass"), (1e-2, "fail")])
def test_an_error_outside_a_singular_covariance_fails_only_above_rounding(
    covariance, stray, verdict
):
    errors = normal(50, 100, 1) * covariance[0] + [0, stray]
    nees = of_errors(errors, covariance, truth=np.full((50, 100, 2), 1000.0))["nees"]
    assert nees.verdict == verdict


def test_a_sigma_that_floats_cannot_resolve_is_not_counted():
    errors = normal(50, 100, 2) * [1, 1e-13]
    nees = of_errors(errors, np.diag([1, 1e-60]), truth=np.full((50, 100, 2), 1000.0))["nees"]
    assert (nees.verdict, nees.value) == ("pass", approx(1, abs=0.05))


@pytest.mark.parametrize(
    "covariance", [[[1, 2], [2, 1]], [[1, 0.5], [-0.5, 1]], [[1, 0], [0, -1e-20]]]
)
def test_a_covariance_that_is_not_one_fails(covariance):
    nees = of_errors(normal(50, 10, 2) * [1, 0], covariance)["nees"]
    assert nees.verdict == "fail"
    assert (
        "In run 0 at 1 s the covariance is not symmetric and positive semi-definite" in nees.reason
    )


def test_score_from_leaves_the_start_out():
    errors = normal(100, 100, 1)
    errors[:, :10] *= 10
    assert of_errors(errors)["nees"].verdict == "fail"
    late = of_errors(errors, score_from=11)["nees"]
    assert (late.verdict, late.value) == ("pass", approx((errors[:, 10:] ** 2).mean()))


@pytest.mark.parametrize(("factor", "verdict"), [(0.1, "pass"), (2, "fail")])
def test_with_a_fixed_truth_only_overconfidence_fails(factor, verdict):
    scores = of_errors(np.sqrt(factor) * normal(50, 100, 1) + 0.3, fixed_truth=True)
    assert scores["nees"].verdict == verdict
    assert (scores["bias"].verdict, scores["bias"].value) == ("not-applicable", approx(0.3, 0.2))


def test_a_small_sigma_on_a_large_state_is_still_judged():
    truth = np.full((50, 100, 1), 1.7e9)
    nees = of_errors(3e-4 * normal(50, 100, 1), [[1e-8]], truth=truth)["nees"]
    assert (nees.verdict, nees.value) == ("fail", approx(9, rel=0.1))


@pytest.mark.parametrize("residue", [2e-18, -2e-18])
def test_what_subtraction_leaves_of_a_zero_variance_counts_as_zero(residue):
    errors, truth = normal(50, 100, 2) * [1e-14, 1], np.full((50, 100, 2), 30.0)
    nees = of_errors(errors, np.diag([residue, 1]), truth=truth)["nees"]
    assert (nees.verdict, nees.value) == ("pass", approx(1, abs=0.05))
    assert "'a' is left out" in nees.reason
