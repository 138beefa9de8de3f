"""A covariance that is given once scores as it would if it were written out."""

import numpy as np
import pytest

import testbed
from testbed import Estimate, Streams
from testbed.core.arrays import constant_matrix
from testbed.scores.bound import posterior_bound
from testbed.scores.constant_claim import normalise_quickly
from testbed.scores.large_bound import bound_by_doubling
from testbed.scores.normalised import normalise
from testbed.scores.precision import FULL


@pytest.mark.parametrize("fault", ["none", "singular", "outside", "indefinite", "certain", "floor"])
def test_the_quick_path_agrees_with_the_general_one(fault):
    draw = np.random.default_rng(2).standard_normal
    root = draw((8, 5 if fault in ("singular", "outside") else 8)) * 10.0 ** draw((8, 1))
    root[3] *= fault != "certain"
    errors, P = draw((2, 6, root.shape[1])) @ root.T, root @ root.T
    errors[0, 1, 2], floor = np.nan, np.zeros(errors.shape)
    if fault in ("outside", "certain"):
        errors[1, 4, 3] += 1
    if fault == "indefinite":
        P[0, 1] = P[1, 0] = 2 * np.sqrt(P[0, 0] * P[1, 1])
    if fault == "floor":
        floor[1, 2, 5] = 1e3
    claim = np.broadcast_to(P, (2, 6, 8, 8))
    quick = normalise_quickly(errors, claim, floor, np.zeros((2, 8)), FULL)
    general = normalise(errors, claim.copy(), floor, np.zeros((2, 8)), FULL)
    for ours, theirs in zip(quick, general, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-8)
    assert general.status.any() == (fault in ("outside", "indefinite", "certain"))


def test_it_is_never_written_out():
    def run(variance):
        covariance = np.broadcast_to(variance * np.eye(2), (3, 2, 2))
        return Estimate([1, 2, 3], ["a", "b"], np.zeros((3, 2)), covariance)

    batch = Estimate.stack([run(4.0)] * 3)
    for each in (batch, batch[1], batch[[0, 2]], batch[np.array([True, False, False])]):
        assert constant_matrix(each.as_batch().covariance)[0, 0] == 4
        assert each.covariance.shape == (*each.mean.shape, 2)
        assert not each.covariance.flags.writeable
    assert Estimate.stack([run(4.0), run(9.0)]).covariance[:, 2, 0, 0].tolist() == [4, 9]


def test_the_bound_by_doubling_is_the_bound_step_by_step():
    scenario = testbed.scenario("space_station", modes=4, steps=700)
    problem, batch = scenario.problem(), scenario.simulate(Streams(1, [0]))
    stepwise = posterior_bound(problem, [batch], smoothed=False)
    jumping = bound_by_doubling(problem, stepwise.time)
    rows = np.searchsorted(stepwise.time, jumping.time)
    assert len(rows) == 300
    assert jumping.variance == pytest.approx(stepwise.variance[rows], rel=1e-8)


def test_a_large_observer_writes_sigmas_that_score_reads(tmp_path):
    campaign = {"scenario": "space_station", "parameters": {"modes": 21, "steps": 5}}
    campaign["estimator"] = [{"name": "steady_state"}]
    testbed.replay(campaign, 0, out=tmp_path)
    header = (tmp_path / "steady_state.csv").read_text().splitlines()[0]
    assert "sigma.mode27_rate" in header
    assert ",cov." not in header
    (case,) = testbed.score(tmp_path / "steady_state.csv", tmp_path / "truth.csv").cases
    assert len(case["scores"]["nees"]["by_state"]) == 42
