"""Comparing folders that `run` wrote."""

import numpy as np
import pandas as pd
import pytest

import testbed
from tests.support.campaigns import TRACKER
from tests.support.comparisons import MISTUNED, compared, named

ERRORS = {"position", "velocity", "all states"}


def outcomes(old, new):
    cases = testbed.compare(old, new).cases
    return [(case["estimator"], case["point"], case["outcome"]) for case in cases]


def test_a_folder_equals_itself(ran):
    case = compared(ran(), ran())
    assert case["paired"]
    assert named(case, "no-change") == set(case["checks"]) > ERRORS


def test_a_mistuned_filter_is_worse_by_what_the_tables_say(ran):
    case = compared(ran(), ran(MISTUNED))
    assert named(case, "regression") == ERRORS | {"nees", "nis", "whiteness"}
    old, new = (pd.read_csv(f / "runs.csv")["mse.position"] for f in (ran(), ran(MISTUNED)))
    assert case["checks"]["position"]["change"] == pytest.approx(np.sqrt(new.sum() / old.sum()) - 1)
    assert named(compared(ran(MISTUNED), ran()), "improvement") == named(case, "regression")


def test_pairing_sees_a_rise_that_two_seeds_cannot(ran):
    paired, apart = (compared(ran(), ran({"r_scale": 1.4}, **keys)) for keys in ({}, {"seed": 5}))
    assert paired["paired"] and not apart["paired"]
    assert 0 < paired["checks"]["position"]["interval"][0] < 0.01
    assert apart["checks"]["position"]["outcome"] == "no-change"
    assert apart["checks"]["position"]["detectable"] > 0.03


def test_a_tolerance_excuses_a_small_rise_but_not_a_failing_score(ran):
    assert named(compared(ran(), ran(MISTUNED), tolerance=0.05), "regression") == {
        "nees",
        "nis",
        "whiteness",
    }
    assert named(compared(ran(), ran(MISTUNED), tolerance=0.005), "regression") > ERRORS


def test_a_wrong_covariance_is_a_regression_although_the_errors_are_the_same(ran):
    case = compared(ran(), ran({"r_scale": 0.5, "q_scale": 0.5, "p0_scale": 0.5}))
    assert named(case, "regression") >= {"nees", "nis"}
    assert named(case, "no-change") >= ERRORS


def test_another_seed_is_no_regression_even_for_a_filter_that_fails(ran):
    assert testbed.compare(ran(), ran(seed=5)).passed
    assert testbed.compare(ran(MISTUNED), ran(MISTUNED, seed=5)).passed


def test_different_numbers_of_runs_are_paired_on_those_in_common(ran):
    for old, new in ((ran(), ran(runs=50)), (ran(runs=50), ran())):
        case = compared(old, new)
        assert case["outcome"] == "no-change"
        assert case["checks"]["position"]["change"] == 0
        assert "leave out 150 runs" in case["method"]


def test_two_runs_are_too_few_to_test(ran):
    assert named(compared(ran(runs=2), ran(runs=2, seed=5)), "untested") == ERRORS


def test_other_parameters_are_not_paired_and_are_noted(ran):
    comparison = testbed.compare(ran(), ran(parameters=TRACKER | {"R": [[9]]}))
    assert not comparison.passed and not comparison.cases[0]["paired"]
    assert "the parameters differ in 'R'" in comparison.summary["notes"][0]


def test_a_missing_case_is_a_regression_and_an_extra_one_is_not(ran):
    both = ran({"label": "other"}, {})
    assert outcomes(both, ran()) == [("other", {}, "regression"), ("ekf", {}, "no-change")]
    assert outcomes(ran(), both) == [("ekf", {}, "no-change"), ("other", {}, "untested")]


def test_points_of_a_sweep_match_by_value_in_any_order(ran):
    old, new = (ran(sweep={"dt": values}, runs=20) for values in ([1, 2], [2.0, 1.0]))
    assert outcomes(old, new) == [("ekf", {"dt": dt}, "no-change") for dt in (1, 2)]
    assert [outcome for *_, outcome in outcomes(ran(), old)] == ["no-change", "untested"]


def test_swept_seeds_pair_where_they_can(ran):
    old, new = (ran(sweep={"seed": seeds}, runs=20) for seeds in ([1, 2], [3, 1]))
    cases = testbed.compare(old, new).cases
    found = [(case["old"]["seed"], case["new"]["seed"], case["paired"]) for case in cases]
    assert found == [(1, 1, True), (2, 3, False)]
