import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

import testbed
from tests.oracles import earth_axes_flight
from truth_models.aircraft.aerodynamics import TWIN_TURBOPROP, load_table
from truth_models.aircraft.flight import fly
from truth_models.aircraft.rigid_body import body_table, substeps_of
from truth_models.aircraft.sensors import readings
from truth_models.aircraft.trim import trim
from truth_models.aircraft.turbulence import SCALE_LENGTH, gust_density, gusts

AIRCRAFT = testbed.scenario("aircraft", engine_momentum=900.0, engines=[1.9, 0.05, 0.2])
DERIVATIVES = TWIN_TURBOPROP | {"Cn_beta^3": 0.8}
TABLE = load_table(AIRCRAFT, DERIVATIVES)
TRIM = trim(75.0, 1500.0, TABLE)
DT, STEPS = 0.04, 200
TIMES = DT * np.arange(STEPS + 1)


def stirring(time):
    return TRIM.controls + np.sin(np.multiply.outer(time, [2, 1, 1.5, 0.5])) * [0.04, 0.1, 0.1, 900]


def shear(time):
    return np.array([8, -5, 1]) + np.multiply.outer(time, [0.5, 0.3, -0.2])


def flown(controls=stirring, wind=shear):
    count = STEPS * substeps_of(DT)
    ends, thirds = (np.linspace(0, TIMES[-1], size + 1) for size in (count, 3 * count))
    start = TRIM.motion[np.newaxis]
    return fly(start, controls(thirds), wind(ends)[None], body_table(AIRCRAFT), TABLE, DT, STEPS)


@pytest.fixture(scope="module")
def reference():
    return earth_axes_flight.fly(AIRCRAFT, DERIVATIVES, TRIM.motion, stirring, shear, TIMES)


def in_body_axes(attitude, vectors):
    return np.einsum("kji,kj->ki", attitude, vectors)


def test_the_motion_is_that_of_an_integration_in_earth_axes(reference):
    position, velocity, attitude, spin = reference
    angles = Rotation.from_matrix(attitude).as_euler("ZYX")[:, 1:]
    in_air = in_body_axes(attitude, velocity - shear(TIMES))
    expected = np.column_stack([in_air, spin, angles, -position[:, 2]])
    assert np.ptp(expected[:, 7]) > 0.4
    assert np.abs(flown().motion[0] - expected).max(axis=0) / np.ptp(expected, axis=0) == (
        pytest.approx(np.zeros(9), abs=1e-5)
    )
    calm = flown(wind=lambda time: 0 * shear(time))
    assert np.abs(calm.motion[0] - expected)[:, 0].max() > 0.5


def test_each_sensor_reads_the_motion_of_the_point_where_it_sits(reference):
    position, _, attitude, _ = reference

    def moving(point, order):
        return make_interp_spline(TIMES, position + attitude @ point, k=7)(TIMES, order)

    def flow(point):
        return in_body_axes(attitude, moving(point, 1) - shear(TIMES))

    found = readings(flown(), AIRCRAFT)[0]
    force = in_body_axes(attitude, moving(AIRCRAFT.accelerometers, 2) - earth_axes_flight.GRAVITY)
    vane = flow(AIRCRAFT.alpha_vane)
    assert found[:, :3] == pytest.approx(force, abs=1e-4)
    assert found[:, 6] == pytest.approx(np.linalg.norm(flow(AIRCRAFT.pitot), axis=1), abs=1e-4)
    assert found[:, 7] == pytest.approx(np.arctan(vane[:, 2] / vane[:, 0]), abs=1e-6)
    assert np.sin(found[:, 8]) == pytest.approx(vane[:, 1] / np.linalg.norm(vane, axis=1), abs=1e-6)
    assert np.abs(found[:, :3] - flown().loads[0, :, :3]).max() > 0.05


def test_a_trimmed_aircraft_stays_as_it_is_in_a_level_wind():
    path = flown(
        lambda time: np.tile(TRIM.controls, (len(time), 1)),
        lambda time: np.tile([20.0, -10.0, 0.0], (len(time), 1)),
    )
    assert path.motion[0, -1] == pytest.approx(TRIM.motion, abs=1e-8)
    assert np.linalg.norm(TRIM.motion[:3]) == pytest.approx(75.0)
    assert abs(TRIM.controls[2]) > 1e-4  # The thrust is off centre.


def test_a_speed_that_cannot_be_flown_is_refused():
    with pytest.raises(testbed.InputError, match="airspeed 15 m/s cannot be held"):
        trim(15.0, 0.0, TABLE)


def test_gusts_have_their_strength_and_their_scale_from_the_start():
    speed, h = 100.0, SCALE_LENGTH / 100.0 / 50
    wind = gusts(np.random.default_rng(0).standard_normal((4000, 51, 3)), 2.0, speed, h)
    assert wind[:, [0, -1]].std(axis=(0, 2)) == pytest.approx([2, 2], rel=0.03)
    assert np.mean(wind[:, 0] * wind[:, -1]) / 4 == pytest.approx(np.exp(-1), abs=0.03)
    assert np.diff(wind, axis=1).var() / h == pytest.approx(gust_density(2.0, speed), rel=0.02)
