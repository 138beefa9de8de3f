"""The data types accept what is unambiguous, and name what is wrong with the rest."""

import numpy as np
import pytest

from testbed import Estimate, InputError, Model, Problem, Quantity, Record, Truth
from testbed.core.arrays import as_covariance
from testbed.core.quantity import shared_positions, wrapped

IDENTITY = np.eye(2)


def tracker(**changes):
    parts = {"F": IDENTITY, "H": [1, 0], "Q": IDENTITY, "R": 1, "step": 1.0}
    return Model.linear(**{"states": ["a", "b"], "channels": ["y"], **parts, **changes})


REFUSED = {
    r"F must have shape \(2, 2\), not \(4,\)": lambda: tracker(F=[1, 0, 0, 1]),
    r"H must have shape \(1, 2\), not \(2, 1\)": lambda: tracker(H=[[1], [0]]),
    r"Q must have shape \(2, 2\), not \(\)": lambda: tracker(Q=1),
    "R must be finite": lambda: tracker(R=np.inf),
    "F must be real": lambda: tracker(F=1j * IDENTITY),
    "B is needed": lambda: tracker(inputs=["u"]),
    "step must be a positive": lambda: tracker(step=0),
    "the name 'a' 2 times": lambda: tracker(states=["a", "a"]),
    "states must be a list": lambda: tracker(states="ab"),
    r"prior_mean must have shape \(2,\)": lambda: Problem(tracker(), 0, IDENTITY),
    r"prior_covariance must have shape \(2, 2\)": lambda: Problem(tracker(), [0, 0], [1, 1]),
    "time must increase": lambda: Record([1, 1], ["y"], [0, 0]),
    "time is empty": lambda: Record([], ["y"], []),
    r"shape \(3, 2\), not \(2, 3\)": lambda: Record([1, 2, 3], ["y", "z"], np.zeros((2, 3))),
    r"shape \(2, 2\), not \(2,\)": lambda: Record([1, 2], ["y", "z"], [0, 0]),
    r"shape \(3, 1\), not \(1, 3\)": lambda: Record([1, 2, 3], ["y"], [[0, 0, 0]]),
    "measurements must be finite": lambda: Record([1], ["y"], [np.inf]),
    "cannot be missing": lambda: Record([1], ["y"], [0], inputs=["u"], input_values=[np.nan]),
    "number of runs": lambda: Truth([1], ["a"], np.zeros((3, 1, 1)), initial=np.zeros((2, 1))),
    "given together": lambda: Estimate([1], ["a"], covariance=[1]),
    "same times": lambda: Record.stack([Record([1], ["y"], [0]), Record([2], ["y"], [0])]),
    "'rad' or 'deg'": lambda: Quantity("heading", "grad", angle=True),
    "'ft' where 'm'": lambda: shared_positions([Quantity("h", "ft")], [Quantity("h", "m")]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_wrong_input_is_refused_with_its_cause(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-12] * 3, [1e12, 1, 1e-12]])
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.diag([1, 1, -1e-3]), "variance in row 3"),
        (np.eye(3) + 1e-3 * np.eye(3, k=1), "not symmetric"),
        ([[1, 0, 0], [0, 1, 1e-3], [0, 1e-3, 0]], "allow at most"),
        (1.6 * np.eye(3) - 0.6, "eigenvalue"),
    ],
)
def test_a_false_covariance_is_refused_in_any_units(matrix, message, units):
    with pytest.raises(InputError, match=message):
        as_covariance(matrix * np.outer(units, units), "P", 3)


def test_a_problem_does_not_follow_later_changes_to_its_arrays():
    F, mean = np.eye(2), np.zeros(2)
    problem = Problem(tracker(F=F), mean, F)
    F[0, 0] = mean[0] = 9
    assert problem.model.parameters.F[0, 0] == problem.prior_covariance[0, 0] == 1
    assert problem.prior_mean[0] == 0


def test_masked_measurements_are_missing():
    record = Record([1, 2], ["y"], np.ma.array([3, 4], mask=[True, False]))
    np.testing.assert_array_equal(record.measurements, [[np.nan], [4]])


def test_a_batch_shares_inputs_and_comes_apart_into_its_runs():
    values = np.arange(6.0).reshape(3, 2, 1)
    batch = Record([1, 2], ["y"], values, inputs=["u"], input_values=[7, 8])
    assert (batch.runs, batch[1].runs, batch[1:].runs, batch[1].as_batch().runs) == (3, None, 2, 1)
    assert batch[2].input_values.tolist() == [[7], [8]]
    assert np.array_equal(Record.stack([batch[2], batch[0]]).measurements, values[[2, 0]])


def test_only_angles_wrap_and_each_in_its_own_unit():
    quantities = [Quantity("a", "deg", angle=True), Quantity("b", angle=True), Quantity("c", "deg")]
    differences = np.array([[359.0, 6.0, 359.0], [-721.0, -3.0, np.nan]])
    expected = [[-1, 6 - 2 * np.pi, 359], [-1, -3, np.nan]]
    np.testing.assert_allclose(wrapped(differences, quantities), expected)
    assert differences[0, 0] == 359
