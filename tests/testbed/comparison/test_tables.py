"""Comparing folders that `score` and `filter` wrote."""

from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import testbed
from tests.support.campaigns import linear
from tests.support.comparisons import MISTUNED, compared, named

RUNS, STEPS = 40, 30
NUMBERS = count()


def scored(seed=0, factor=1.0, lost=(), truth="truth.csv", states=("x",), first_run=0):
    """A folder from `score`, of errors with the sigma `factor` and a claim of 1."""
    runs, time = np.divmod(np.arange(RUNS * STEPS), STEPS)
    frame = pd.DataFrame({"run": runs + first_run, "time": time})
    frame.assign(x=0.0, y=0.0).to_csv(truth, index=False)
    draws = np.random.default_rng(seed).normal(size=(len(states), len(frame)))
    for state, errors in zip(states, draws, strict=True):
        frame[state] = np.where(np.isin(runs, lost), np.inf, factor * errors)
        frame[f"sigma.{state}"] = 1.0
    name = f"version{next(NUMBERS)}"
    frame.to_csv(f"{name}.csv", index=False)
    testbed.score(f"{name}.csv", truth=truth, out=name, report=False)
    return Path(name)


@pytest.mark.parametrize("truth", ["truth.csv", "copy.csv"])
def test_tables_of_the_same_records_are_paired_whatever_their_names(truth):
    case = compared(scored(), scored(factor=1.01, truth=truth))
    assert case["paired"] and named(case, "regression") == {"x"}
    assert case["checks"]["x"]["change"] == pytest.approx(0.01)


@pytest.mark.parametrize("changes", [{}, {"truth": "other.csv"}, {"first_run": 100}])
def test_tables_of_other_records_are_not(changes):
    case = compared(scored(), scored(seed=1, **changes))
    assert (case["paired"], case["outcome"]) == (False, "no-change")


def test_a_run_that_newly_fails_is_named_and_leaves_the_errors_alone():
    case = compared(scored(lost=[3]), scored(lost=[3, 17]))
    assert named(case, "regression") == {"failed runs"}
    assert "first new failure is run 17" in case["checks"]["failed runs"]["reason"]
    assert case["checks"]["x"]["change"] == 0


@pytest.mark.parametrize("seed", [0, 1])
def test_losing_every_run_is_a_regression(seed):
    sound, broken = scored(), scored(seed=seed, lost=range(RUNS))
    assert "failed runs" in named(compared(sound, broken), "regression")
    assert testbed.compare(broken, sound).passed
    assert testbed.compare(broken, broken).passed


def test_a_state_that_vanishes_is_a_regression_and_a_new_one_is_not():
    one, two = scored(), scored(states=("x", "y"))
    assert named(compared(two, one), "regression") == {"y"}
    assert testbed.compare(one, two).passed


def test_an_exact_estimate_that_gains_an_error_is_a_regression():
    exact = scored(factor=0.0)
    assert testbed.compare(exact, exact).passed
    assert "x" in named(compared(exact, scored()), "regression")


def test_recorded_data_is_compared_by_its_scores():
    testbed.simulate(linear(), runs=30, out="data")
    for name, options in (("old", {}), ("new", MISTUNED)):
        testbed.filter(linear(options), data="data/measurements.csv", out=name, report=False)
    case = compared("old", "new")
    assert case["paired"] and "nis" in named(case, "regression")
    assert testbed.compare("new", "old").passed


def test_a_campaign_is_paired_with_the_table_of_its_own_records(ran):
    testbed.simulate(linear(), runs=50, out="data")
    testbed.filter(linear(), data="data/measurements.csv", out="data", report=False)
    testbed.score("data/ekf.csv", truth="data/truth.csv", out="scored", report=False)
    case = compared(ran(runs=50), "scored")
    assert (case["paired"], case["outcome"]) == (True, "no-change")
