import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy import constants as si
from scipy.io import loadmat

from testbed import Quantity
from testbed.io.channels import read_channel_map, read_recording


def test_the_citation_flight_comes_in_si_units(recorded):
    path = recorded / "citation" / "flight.csv"
    cells = pd.read_csv(path)
    cases = [
        ("Ahrs1_bPitchRate", {"unit": "deg/s"}, "rad/s", np.radians),
        (
            "Ahrs1_bNormAcc",
            {"unit": "g", "scale": -1, "offset": -1},
            "m/s²",
            lambda n: -si.g * (1 + n),
        ),
        ("Dadc1_tas", {"unit": "kt"}, "m/s", lambda speed: speed * si.knot),
        ("Dadc1_altRate", {"unit": "ft/min"}, "m/s", lambda rate: rate * si.foot / 60),
        ("Dadc1_sat", {"unit": "°C"}, "K", lambda celsius: celsius + si.zero_Celsius),
        ("lh_engine_FU", {"unit": "lb"}, "kg", lambda fuel: fuel * si.pound),
    ]
    channel_map = read_channel_map({"channels": {name: entry for name, entry, _, _ in cases}})
    wanted = [Quantity(name, unit) for name, _, unit, _ in cases]
    record = read_recording(path, wanted, channel_map=channel_map).record
    assert_allclose(record.time, cells["time"], rtol=1e-15)
    expected = np.column_stack([convert(cells[name]) for name, _, _, convert in cases])
    assert_allclose(record.measurements, expected, rtol=1e-13)


def test_the_x8_log_merges_three_clocks_and_a_delay(recorded):
    path = recorded / "x8_uav" / "TestLog2.mat"
    keys = {
        "time": {"column": "IMU.TimeMS", "unit": "ms"},
        "channels": {
            "p": "IMU.GyrX",
            "airspeed": {"column": "NTUN.Arspd", "time": "NTUN.TimeMS"},
            "speed": {"column": "GPS.Spd", "time": {"column": "GPS.T", "unit": "ms"}, "delay": 0.3},
        },
    }
    wanted = [Quantity(name) for name in keys["channels"]]
    record = read_recording(path, wanted, channel_map=read_channel_map(keys)).record
    log = loadmat(path)
    sources = [log["IMU"][:, [1, 2]], log["NTUN"][:, [1, 7]], log["GPS"][:, [13, 10]] - [300, 0]]
    milliseconds = np.unique(np.concatenate([source[:, 0] for source in sources]))
    assert_allclose(record.time, milliseconds / 1000, rtol=1e-15)
    for values, source in zip(record.measurements.T, sources, strict=True):
        has_value = ~np.isnan(values)
        assert_array_equal(np.column_stack([milliseconds, values])[has_value], source)
