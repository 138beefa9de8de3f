"""The estimator's model against the truth model, which is written in other terms."""

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

import testbed
from testbed.core.quantity import names_of
from testbed.engine.compiler import slow_path_notes
from testbed.flight.airframe import Airframe
from testbed.flight.jetstream import SENSOR_SIGMA

SMOOTH_AND_EXACT = {
    "turbulence": 0.0,
    "actuator_lag": 0.3,
    "dt": 0.01,
    "engine_momentum": 2000.0,
    "sensor_sigma": dict.fromkeys(SENSOR_SIGMA, 0.0),
    "states": 34,
}


@pytest.fixture(scope="module")
def flight():
    scenario = testbed.scenario("aircraft", **SMOOTH_AND_EXACT)
    model = scenario.problem().model
    record, truth = (batch[0] for batch in scenario.simulate(testbed.Streams(1, [0])))
    states = np.zeros((len(truth.time), 34))
    states[:, [model.state_index(name) for name in names_of(truth.states)]] = truth.values
    return model, record, states


def test_the_dynamics_give_the_rates_of_the_true_motion(flight):
    model, record, states = flight
    expected = make_interp_spline(record.time, states[:, :9], k=5)(record.time, 1)
    found = np.array([model.dynamics(x, None, model.parameters)[:9] for x in states])
    assert (np.abs(found - expected).max(axis=0) < 1e-4 * np.abs(expected).max(axis=0)).all()


def test_the_sensors_read_what_the_true_ones_do(flight):
    model, record, states = flight
    found = np.array([model.measurement(x, None, model.parameters) for x in states])
    assert found == pytest.approx(record.measurements, abs=1e-10)


def test_a_vane_on_the_nose_meets_the_air_from_the_side_that_it_moves_to():
    problem = testbed.scenario("aircraft").problem()
    model, state = problem.model, problem.prior_mean.copy()
    level = np.array(model.measurement(state, None, model.parameters))
    state[4:6] = 0.01
    change = np.array(model.measurement(state, None, model.parameters)) - level
    assert change[7:9] == pytest.approx(np.array([-1, 1]) * 7.057 * 0.01 / 68.7, rel=0.02)


@pytest.mark.parametrize(
    ("count", "biased"), [(33, "az alpha beta q theta ax"), (31, "airspeed alpha beta q")]
)
def test_each_form_has_the_biases_of_the_report_and_compiles(count, biased):
    problem = testbed.scenario("aircraft", states=count).problem()
    assert names_of(problem.model.states)[27:] == [f"{name}_bias" for name in biased.split()]
    assert not slow_path_notes(problem)


def test_an_inertia_that_no_body_has_is_refused():
    with pytest.raises(testbed.InputError, match="ixz must be smaller"):
        Airframe(mass=1, ix=1, iy=1, iz=4, ixz=2, wing_area=1, chord=1, span=1)
