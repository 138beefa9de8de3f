"""Terms that a regression may leave out, and its two kinds of standard error."""

import numpy as np
import pytest

from testbed import Estimate, Truth
from testbed.harness.outcome import Identity, Outcome
from testbed.scores.judging import Rules
from testbed.scores.tallying import tally_batch
from testbed.scores.timeline import Timeline

RUNS = 2000
TIME = np.array([1.0])


def case_of(claimed, white, with_truth=True):
    """Two true constants and a false one, with errors of sigma 2. Half the runs keep only one."""
    values = np.array([5.0, -3.0, 0.0]) + 2 * np.random.default_rng(1).standard_normal((RUNS, 3))
    selected = np.ones((RUNS, 3))
    selected[::2, 1:] = 0
    covariance = np.eye(3) * selected[:, np.newaxis]
    estimates = Estimate(
        TIME,
        constants=["a", "b", "false"],
        constant_values=values * selected,
        constant_covariance=claimed**2 * covariance,
        white_covariance=white**2 * covariance,
        selected=selected,
    )
    true = np.tile([-3.0, 5.0], (RUNS, 1))
    truths = Truth(TIME, ["x"], np.zeros((RUNS, 1, 1)), constants=["b", "a"], constant_values=true)
    timeline, halves = Timeline(TIME, None), np.split(np.arange(RUNS), 2)
    first, second = (
        tally_batch(estimates[runs], truths[runs] if with_truth else None, runs, timeline)
        for runs in halves
    )
    case = Outcome(Identity(None, "regression", {}), first + second, Rules(timeline)).case()
    return case, values


def test_the_verdict_is_on_the_claim_and_the_white_kind_stands_beside_it():
    score = case_of(claimed=2.0, white=0.5)[0]["scores"]["cramer_rao"]
    assert score["verdict"] == "pass"
    assert score["white_value"] == pytest.approx(16 * score["value"])
    assert score["white_scatter"]["b"] == pytest.approx(16, rel=0.15)
    assert "white residuals would give an average of 1" in score["reason"]
    assert "left out, most often 'b', in 1,000 runs" in score["reason"]
    assert case_of(claimed=0.5, white=2.0)[0]["scores"]["cramer_rao"]["verdict"] == "fail"


def test_the_table_covers_the_runs_that_selected_a_term():
    case, values = case_of(claimed=2.0, white=0.5)
    kept = values[1::2, 1]
    expected = {"selected": 0.5, "true": -3, "mean": kept.mean(), "scatter": kept.std(ddof=1)}
    assert case["constants"]["b"] == pytest.approx(
        expected | {"unit": "", "sigma": 2, "sigma_white": 0.5}
    )
    assert np.isnan(case["constants"]["false"]["true"])
    assert case["rmse"]["b"] == pytest.approx(np.sqrt((9 + 4) / 2), rel=0.03)


def test_without_a_truth_the_values_and_sigmas_are_still_given():
    case, values = case_of(claimed=2.0, white=0.5, with_truth=False)
    assert case["constants"]["a"]["mean"] == pytest.approx(values[:, 0].mean())
    assert case["scores"]["cramer_rao"]["verdict"] == "not-applicable"
