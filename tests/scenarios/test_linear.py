"""The linear scenario obeys its own equations."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from scenarios.linear import Linear
from testbed import InputError, Streams
from tests.oracles.sampling import assert_drawn_from

F, H = np.array([[0.9, 0.5], [-0.2, 1.0]]), np.array([[1.0, 0.0], [2.0, -1.0]])
Q, R, P0 = [[1, 2], [2, 4]], [[2, -1], [-1, 3]], [[5, 1], [1, 1]]
RUNS = Streams(1, range(3000))


def linear(**changes):
    names = {"states": ["a", "b"], "channels": ["y", "z"]}
    matrices = {"F": F, "H": H, "Q": Q, "R": R, "x0": [1, -2], "P0": P0}
    return Linear(**{**names, **matrices, "dt": 0.1, "steps": 3, **changes})


def test_the_start_and_both_noises_are_white_with_their_covariances():
    records, truth = linear().simulate(RUNS)
    before = np.concatenate([truth.initial[:, None], truth.values[:, :-1]], axis=1)
    w, v = truth.values - before @ F.T, records.measurements - truth.values @ H.T
    drawn = np.hstack([truth.initial - [1, -2], w.reshape(-1, 6), v.reshape(-1, 6)])
    assert_drawn_from(drawn, block_diag(P0, Q, Q, Q, R, R, R))
    assert records.time.tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("u", "rows"), [(None, [0, 0, 0]), (2.0, [2, 2, 2]), ([1, 0, -3], [1, 0, -3])]
)
def test_an_input_acts_over_the_step_that_ends_at_its_row(u, rows):
    zero = np.zeros((2, 2))
    scenario = linear(Q=zero, R=zero, P0=zero, inputs=["push"], B=[0.5, 1.0], u=u)
    records, truth = scenario.simulate(Streams(1, [0]))
    x = np.array([1.0, -2.0])
    for step, push in enumerate(rows):
        x = F @ x + np.array([0.5, 1.0]) * push
        np.testing.assert_allclose(truth.values[0, step], x)
        np.testing.assert_allclose(records.measurements[0, step], H @ x)
    assert records.input_values.ravel().tolist() == rows


def test_dropouts_and_outliers_strike_independently_and_leave_the_rest():
    clean, truth = linear().simulate(RUNS)
    spoilt = linear(dropout=0.2, outlier_rate=0.1, outlier_scale=50).simulate(RUNS)[0].measurements
    lost = np.isnan(spoilt)
    wild = ~lost & (spoilt != clean.measurements)
    outputs = truth.values @ H.T
    scaled = 50 * (clean.measurements - outputs)
    np.testing.assert_allclose((spoilt - outputs)[wild], scaled[wild], atol=1e-10)
    assert lost.mean() == pytest.approx(0.2, abs=0.012)
    assert lost.all(axis=2).mean() == pytest.approx(0.04, abs=0.008)
    assert wild[~lost].mean() == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(("units", "turn"), [({}, 2 * np.pi), ({"y": "deg"}, 360)])
def test_an_angle_is_measured_within_half_a_turn(units, turn):
    plain, wrapped = (
        linear(x0=[500, 100], units=units, angles=angles).simulate(RUNS)[0].measurements
        for angles in ([], ["y"])
    )
    turns = (plain - wrapped) / turn
    assert np.abs(wrapped[..., 0]).max() <= turn / 2
    np.testing.assert_allclose(turns[..., 0], np.rint(turns[..., 0]), atol=1e-12)
    assert not turns[..., 1].any()


def test_a_run_is_the_same_in_any_batch():
    scenario = linear(dropout=0.2, outlier_rate=0.2, steps=30)
    alone, many = (scenario.simulate(Streams(2, runs))[0] for runs in ([7], range(20)))
    np.testing.assert_array_equal(alone.measurements[0], many.measurements[7])


def test_a_plant_that_overflows_gives_a_truth_that_is_not_finite():
    records, truth = linear(F=1e10 * F, steps=40).simulate(Streams(1, [0]))
    assert not np.isfinite(truth.values[0, -1]).any()
    assert np.isnan(records.measurements[0, -1]).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"F": [[1.0]]}, r"F must have shape \(2, 2\)"),
        ({"H": [[1.0, 0.0], [1.0]]}, "H must be real numbers, in rows of equal length"),
        ({"Q": [[1, 3], [3, 1]]}, "Q is not positive semi-definite"),
        ({"P0": [[1, 0], [0.5, 1]]}, "P0 is not symmetric"),
        ({"x0": [1.0]}, r"x0 must have shape \(2,\)"),
        ({"steps": 0}, "steps should be greater"),
        ({"dropout": 1}, "dropout should be less"),
        ({"inputs": ["push"]}, "B is needed"),
        ({"B": [1.0, 0.0]}, "B"),
        ({"inputs": ["push"], "B": [1, 0], "u": [1, 2]}, r"u must have shape \(3, 1\)"),
        ({"angles": ["Y"]}, "Did you mean 'y'"),
        ({"angles": ["y"], "units": {"y": "m"}}, "'rad' or 'deg'"),
        ({"states": []}, "states"),
    ],
)
def test_wrong_parameters_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        linear(**changes)
