"""The filters' options, and the forms in which data may come."""

from dataclasses import replace

import numpy as np
import pytest

from testbed import InputError, Model, Problem, Quantity, Record
from testbed.testing import LinearSystem
from testbed.testing.dense import random_system
from testbed.testing.joint_gaussian import joint_gaussian


@pytest.mark.parametrize("factor", [0.0, 0.3, 7.0])
@pytest.mark.parametrize(
    ("option", "part"), [("q_scale", "Q"), ("r_scale", "R"), ("p0_scale", "P0")]
)
def test_a_scale_multiplies_its_covariance(error_on, option, part, factor):
    system = random_system(1)
    assumed = replace(system, **{part: factor * getattr(system, part)})
    assert error_on(system, exact=assumed, **{option: factor}) < 1e-9


@pytest.mark.parametrize(("level", "added"), [(2.0, [2, 2, 2]), ({"x1": 5.0}, [0, 5, 0])])
def test_process_noise_adds_to_that_of_the_model(error_on, level, added):
    system = random_system(2)
    assumed = replace(system, Q=3 * (system.Q + np.diag(added)))
    assert error_on(system, exact=assumed, process_noise=level, q_scale=3.0) < 1e-9


def test_a_gated_measurement_counts_as_missing_but_keeps_its_innovation(kalman):
    system = random_system(3, m=3)
    wild = np.zeros(system.y.shape, bool)
    wild[2, 1] = wild[5] = True
    system.y[0, 0] = np.nan
    spoilt = replace(system, y=system.y + 1000 * wild)
    estimate = kalman(gate=6.0).estimate(spoilt.problem(), spoilt.record())
    exact = joint_gaussian(replace(system, y=np.where(wild, np.nan, system.y)))
    assert np.array_equal(estimate.gated, wild)
    assert exact.filtered.error(estimate.mean, estimate.covariance) < 1e-9
    assert (estimate.innovation[wild] > 900).all()


@pytest.mark.parametrize(("reading", "gated"), [(5.99, False), (6.01, True), (-6.01, True)])
def test_the_gate_is_in_sigmas_of_the_innovation(kalman, reading, gated):
    system = LinearSystem(F=1, H=1, Q=1, R=2, P0=1, y=[reading])
    assert kalman(gate=3.0).estimate(system.problem(), system.record()).gated.item() is gated


def test_the_gate_passes_perfect_readings_of_a_known_state(kalman):
    system = random_system(4, q_rank=0, r_rank=0)
    assert not kalman(gate=6.0).estimate(system.problem(), system.record()).gated.any()


def test_channels_and_inputs_are_matched_by_name(kalman):
    system = random_system(5, m=3, inputs=2, missing=0.2)
    y = np.column_stack([system.y[:, [2, 0]], system.time, system.y[:, 1]])
    record = Record(
        system.time,
        ["y2", "y0", "spare", "y1"],
        y,
        inputs=["u1", "u0"],
        input_values=system.u[:, ::-1],
    )
    assert joint_gaussian(system).filter_error(kalman().estimate(system.problem(), record)) < 1e-9


@pytest.mark.parametrize(("unit", "turn"), [("rad", 2 * np.pi), ("deg", 360.0)])
@pytest.mark.parametrize("lowest", [-0.5, 0.0], ids=["±180°", "0 to 360°"])
def test_a_heading_may_cross_the_end_of_its_range(kalman, unit, turn, lowest):
    heading = 0.4 + 0.1 * np.arange(1, 21) + 0.01 * np.random.default_rng(0).standard_normal(20)
    noise = 1e-4 * np.eye(2)
    system = LinearSystem([[1, 1], [0, 1]], [[1, 0]], noise, 1e-4, noise, heading, x0=[0.4, 0.1])
    system = system.in_units([turn, turn], [turn])
    compass = [Quantity("compass", unit, angle=True)]
    matrices = {key: getattr(system, key) for key in "FHQR"}
    states = [Quantity("heading", unit, angle=True), "rate"]
    model = Model.linear(states=states, channels=compass, step=1.0, **matrices)
    record = Record(system.time, compass, ((heading - lowest) % 1 + lowest) * turn)
    estimate = kalman().estimate(Problem(model, system.x0, system.P0), record)
    assert joint_gaussian(system).filter_error(estimate) < 1e-9


@pytest.mark.parametrize(
    "form",
    [list, np.array, np.float32, np.uint8, lambda values: np.asfortranarray(values, float)],
    ids=["list", "int", "float32", "uint8", "column-major"],
)
@pytest.mark.parametrize("x0", [[1, 2], [[1, 2]], [[1], [2]]], ids=["flat", "row", "column"])
def test_any_numeric_type_gives_the_float64_answer(kalman, form, x0):
    parts = {"F": [[1, 1], [0, 1]], "H": [[1, 0]], "Q": [[200, 1], [1, 200]], "R": [3]}
    P0, y = [[5, 1], [1, 2]], [3, 4, 8]
    matrices = {key: form(value) for key, value in parts.items()}
    model = Model.linear(states=["a", "b"], channels=["y"], step=1, **matrices)
    record = Record(form([1, 2, 3]), ["y"], form(y))
    estimate = kalman().estimate(Problem(model, form(x0), form(P0)), record)
    assert (
        joint_gaussian(LinearSystem(**parts, P0=P0, y=y, x0=[1, 2])).filter_error(estimate) < 1e-12
    )


def test_the_arrays_of_the_caller_stay_unchanged_and_writable(kalman):
    system, untouched = (random_system(6, missing=0.2) for _ in range(2))
    kalman(gate=1.0, q_scale=2.0).estimate(system.problem(), system.record())
    for name in ("F", "B", "H", "Q", "R", "x0", "P0", "time", "u", "y"):
        np.testing.assert_array_equal(getattr(system, name), getattr(untouched, name))
        assert getattr(system, name).flags.writeable


@pytest.mark.parametrize(
    ("options", "time", "channel", "message"),
    [
        ({}, [1.0, 2.5], "y0", "whole steps of 1 s"),
        ({}, [-1.0, 1.0], "y0", "before the prior"),
        ({}, [1.0, 2.0], "Y0", "no channel 'y0'. Did you mean 'Y0'"),
        ({"substeps": 2}, [1.0, 2.0], "y0", "substeps has no meaning"),
        ({"process_noise": {"x9": 1.0}}, [1.0, 2.0], "y0", "no state 'x9'"),
    ],
)
def test_what_does_not_fit_the_model_is_refused(kalman, options, time, channel, message):
    problem = LinearSystem(F=1, H=1, Q=1, R=1, P0=1, y=[0]).problem()
    with pytest.raises(InputError, match=message):
        kalman(**options).estimate(problem, Record(time, [channel], [0, 0]))
