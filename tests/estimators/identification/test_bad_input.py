import numpy as np
import pytest

import testbed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: {"az": -c["az"]}, r"line 2: az is typically 9\.\d+ m/s².*specific force"),
        (lambda c: {"az": c["az"] / 9.81}, "az is typically -1"),
        (lambda c: {"alpha": np.degrees(c["alpha"])}, "line 2: alpha is .* degrees"),
        (lambda c: {"elevator": np.degrees(c["elevator"])}, "elevator is .* degrees"),
        (lambda c: {n: np.degrees(c[n]) for n in "pqr"}, "p is .* degrees"),
        (lambda c: {"airspeed": c["airspeed"] * (c["time"] > 2)}, "line 2: airspeed is only 0"),
        (lambda c: {"temperature": 0 * c["time"] + 15}, "temperature is typically 15 K"),
        (lambda c: {"theta": np.where(c["time"] < 0.1, 0, np.nan)}, "theta has 2 values"),
        (lambda c: {"time": c["time"] % 10}, "line 251.*back"),
    ],
)
def test_data_that_is_no_flight_in_these_units_is_refused(
    change, message, flight, jetstream, saved
):
    with pytest.raises(testbed.InputError, match=rf"flight\.csv.*{message}"):
        testbed.identify(saved(flight[0] | change(flight[0])), jetstream)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fit": [(40, 50)]}, "holds 0 samples.*from 0.04 to 30 s"),
        ({"fit": [(9, 3)]}, "holds 0 samples"),
        ({"fit": (1, 9)}, r"each window of --fit must have shape \(2,\)"),
        ({"fit": [(1, 9)], "predict": [(8, 12)]}, "overlaps"),
        ({"predict": [(0, 30)]}, "0 samples are left to fit"),
        ({"overrides": {"mas": 1}}, "--set mas: unknown key 'mas'. Did you mean 'mass'"),
        ({"overrides": {"terms.Cm": ["flap"]}}, "--set terms: terms of Cm: there is no column"),
        ({"overrides": {"prior_sigma.alfa_bias": 0}}, "Did you mean 'alpha_bias'"),
        ({"controls": "D.DAT"}, "--controls is for a FILED"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message, flight, jetstream, saved):
    with pytest.raises(testbed.InputError, match=message):
        testbed.identify(saved(flight[0]), jetstream, **arguments)


def test_a_sensor_that_is_needed_is_asked_for(flight, jetstream, saved):
    with pytest.raises(testbed.InputError, match="airspeed"):
        testbed.identify(saved(flight[0], without=["airspeed"]), jetstream)


def test_a_fault_in_the_aircraft_file_has_its_line(flight, jetstream, saved, tmp_path):
    path = tmp_path / "aircraft.toml"
    lines = [f"{key} = {value}" for key, value in (jetstream | {"iy": -1.0}).items()]
    path.write_text("\r\n".join(["# Größe", *lines]), encoding="utf-16")
    with pytest.raises(testbed.InputError, match=r"aircraft\.toml, line 4: iy should be greater"):
        testbed.identify(saved(flight[0]), path)


def test_the_data_is_never_overwritten(flight, jetstream, saved, tmp_path):
    path = saved(flight[0]).rename(tmp_path / "estimates.csv")
    with pytest.raises(testbed.InputError, match="this is an input"):
        testbed.identify(path, jetstream, out=tmp_path)
