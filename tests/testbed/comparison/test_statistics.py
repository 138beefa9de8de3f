"""The tests behind a comparison, against SciPy, a plain jackknife and simulation."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from testbed.comparison.failures import failure_check
from testbed.comparison.pairing import Pairing
from testbed.comparison.ratios import ratios
from testbed.comparison.side import Runs


def test_the_paired_interval_is_the_plain_jackknifes():
    random = np.random.default_rng(0)
    old = random.chisquare(5, 30)
    new = old + random.chisquare(1, 30)
    without = np.log([np.delete(new, k).sum() / np.delete(old, k).sum() for k in range(30)])
    reach = stats.t.isf(0.01, 29) * np.sqrt(29 * without.var())
    found = ratios(old[:, None], new[:, None], True, 0.01)
    expected = new.sum() / old.sum() * np.exp([-reach, 0, reach])
    assert [found.low[0], found.value[0], found.high[0]] == pytest.approx(expected)


@pytest.mark.parametrize("freedom", [1, 40])
@pytest.mark.parametrize("runs", [(200, 200), (20, 20), (15, 300), (300, 15)])
def test_independent_intervals_miss_no_more_often_than_they_say(runs, freedom):
    random = np.random.default_rng(1)
    old, new = (random.chisquare(freedom, (count, 4000)) for count in runs)
    missed = (ratios(old, new, False, 0.02).low[:-1] > 1).sum()
    assert stats.binomtest(missed, 4000, 0.02, alternative="greater").pvalue > 0.001
    assert missed > 10


@pytest.mark.parametrize("is_paired", [True, False])
def test_the_rise_that_could_be_seen_is_caught_nine_times_in_ten(is_paired):
    random = np.random.default_rng(2)
    shared = random.chisquare(30, (200, 2000)) * is_paired
    old, new = shared + random.chisquare(10, (2, 200, 2000))
    rise = np.median(ratios(old, new, is_paired, 0.004).detectable[:-1])
    caught = ratios(old, new * rise, is_paired, 0.004).low[:-1] > 1
    assert caught.mean() == pytest.approx(0.9, abs=0.03)


def test_units_do_not_matter():
    old, new = np.random.default_rng(3).chisquare(4, (2, 50, 2))
    units = np.array([1e-150, 1e150])
    expected = np.array(ratios(old, new, False, 0.01))
    assert np.array(ratios(old * units, new * units, False, 0.01)) == pytest.approx(expected)


def failures(old, new, is_paired=False):
    names = list(map(str, range(100)))
    sides = [SimpleNamespace(runs=Runs(names, np.isin(range(100), r), {})) for r in (old, new)]
    rows = (np.arange(100), np.arange(100)) if is_paired else None
    return failure_check(Pairing(*sides, "", rows), 0.02).outcome


@pytest.mark.parametrize("before", [0, 3, 40])
def test_failures_on_other_records_are_judged_by_fishers_test(before):
    for after in range(before, before + 30):
        table = [[after, 100 - after], [before, 100 - before]]
        is_worse = stats.fisher_exact(table, alternative="greater").pvalue < 0.01
        assert (failures(range(before), range(after)) == "regression") == is_worse
        assert (failures(range(after), range(before)) == "improvement") == is_worse


def test_on_the_same_records_one_new_failure_counts_but_an_exchange_does_not():
    assert failures([1], [1, 2], is_paired=True) == "regression"
    assert failures([1], [2, 3], is_paired=True) == "no-change"
    assert failures([1, 2], [1], is_paired=True) == "improvement"
