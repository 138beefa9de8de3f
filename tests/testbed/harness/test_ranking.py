import numpy as np
import pandas as pd
import pytest

import testbed
from testbed.harness import stopwatch
from tests.support.campaigns import TRACKER, linear

SHORT = TRACKER | {"steps": 40}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    out = tmp_path_factory.mktemp("ranked")
    estimators = (
        {"label": "cautious", "r_scale": 4.0},
        {"label": "boastful", "name": "mbf", "q_scale": 0.5, "r_scale": 0.5, "p0_scale": 0.5},
        {"label": "right"},
    )
    results = testbed.run(linear(*estimators, parameters=SHORT, runs=600), out=out, report=False)
    return results, pd.read_csv(out / "runs.csv")


def test_trust_ranks_before_accuracy(found):
    (ranking,) = found[0].summary["rankings"]
    rows = [(row["case"], row["trust"], row["smoother"]) for row in ranking["ranked"]]
    assert rows == [(2, "trusted", False), (1, "failed", True), (0, "failed", False)]
    assert ranking["ranked"][1]["interval"][1] < 1 < ranking["ranked"][2]["interval"][0]


def test_a_paired_interval_is_the_bootstraps(found):
    results, runs = found
    right, other = (runs[runs.case == case]["mse.position"].to_numpy() for case in (2, 0))
    picks = np.random.default_rng(0).integers(600, size=(4000, 600))
    paired = np.sqrt(other[picks].mean(axis=1)) - np.sqrt(right[picks].mean(axis=1))
    difference = results.summary["rankings"][0]["ranked"][2]["differences"]["position"]
    assert difference["value"] == pytest.approx(other.mean() ** 0.5 - right.mean() ** 0.5)
    width = np.ptp(np.quantile(paired, [0.025, 0.975]))
    assert difference["interval"] == pytest.approx(
        np.quantile(paired, [0.025, 0.975]), abs=width / 10
    )
    unpaired = np.sqrt(other[picks].mean(axis=1)) - np.sqrt(right[picks[::-1]].mean(axis=1))
    assert np.ptp(np.quantile(unpaired, [0.025, 0.975])) > 1.5 * width


def test_the_worst_run_is_the_tables_and_replays(found):
    results, runs = found
    worst, own = results.cases[2]["worst_run"], runs[runs.case == 2].set_index("run").nees
    assert (worst["run"], worst["value"]) == (own.idxmax(), pytest.approx(own.max()))
    again = testbed.replay(linear(parameters=SHORT), worst["run"], seed=worst["seed"])
    assert again.estimators["ekf"].nees == pytest.approx(worst["value"])


def test_the_cost_is_for_one_step_and_stands_outside_the_cases(monkeypatch):
    ticks = iter(range(0, 10**6, 8))
    monkeypatch.setattr("testbed.harness.bench.working_time", lambda: next(ticks))
    results = testbed.run(linear(parameters=SHORT, runs=100), workers=1)
    assert results.summary["step_seconds"] == [8 / (100 * 40)]
    assert results.cases == testbed.run(linear(parameters=SHORT, runs=100)).cases


def test_the_clock_stands_still_while_compiling(monkeypatch):
    from numba.core.compiler_lock import global_compiler_lock

    now = [0.0]
    monkeypatch.setattr(stopwatch, "time", type("Clock", (), {"perf_counter": lambda: now[0]}))
    began = stopwatch.working_time()
    with global_compiler_lock, global_compiler_lock:
        now[0] += 100
    now[0] += 3
    assert stopwatch.working_time() - began == pytest.approx(3)


def test_a_data_frame_has_a_row_for_each_case(found):
    results = found[0]
    frame = results.to_frame().set_index("estimator")
    assert frame["rank"].to_dict() == {"cautious": 3, "boastful": 2, "right": 1}
    assert frame.loc["right", "nees"] == results.cases[2]["scores"]["nees"]["value"]
    assert frame.loc["cautious", "cause"] == "measurement-noise-too-large"
    assert frame["difference.position.low"].isna().tolist() == [False, False, True]
