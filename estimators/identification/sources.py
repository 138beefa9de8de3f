"""Reads the aircraft file and the flight, in this product's forms or in those of Hoff's report."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from estimators.hoff_files.flight import read_controls, read_flight
from estimators.hoff_files.setup_file import Setup, is_setup, read_setup
from estimators.identification.flight_record import OPTIONAL
from estimators.identification.keys import AircraftKeys
from estimators.identification.plausibility import INPUTS
from testbed import InputError
from testbed.flight import jetstream
from testbed.flight.quantities import SENSORS
from testbed.io.channels import ChannelMap, Recording, read_recording
from testbed.io.tables import Table, read_table
from testbed.io.toml_file import TOP, TomlFile, TomlSource, read_toml
from testbed.plugins.settings import SettingError, plain_data

FilePath = str | PathLike[str]


class Aircraft(NamedTuple):
    keys: AircraftKeys
    file: TomlFile
    overridden: list[str]
    setup: Setup | None  # if the file is the report's FILEB

    def error(self, fault: SettingError) -> InputError:
        return _placed(fault, self.file, self.overridden)


def read_aircraft(source: TomlSource, overrides: Mapping[str, Any]) -> Aircraft:
    """An override's key may reach into a table, as in `terms.Cm`."""
    setup = None
    if not isinstance(source, Mapping) and is_setup(Path(source)):
        setup, file = read_setup(Path(source)), TomlFile(str(source), Path(source))
        values = _keys_of(setup)
        if "mass" not in values | dict(overrides):
            raise InputError(f"{source}: its last line lacks the mass. Add --set mass=KG.")
    else:
        values, file = read_toml(source, "the aircraft")
    for key, value in plain_data(overrides).items():
        table, dot, inner = key.partition(".")
        known = values.get(table)
        values[table] = (
            {**(known if isinstance(known, dict) else {}), inner: value} if dot else value
        )
    overridden = [key.partition(".")[0] for key in overrides]
    try:
        return Aircraft(AircraftKeys(**values), file, overridden, setup)
    except SettingError as fault:
        raise _placed(fault, file, overridden) from None


def read_data(data: FilePath, controls: FilePath | None, setup: Setup | None) -> Table:
    """With the report's FILEB the data is its FILEA, and `controls` its FILED."""
    if setup is None:
        if controls is not None:
            raise InputError(
                "--controls is for a FILED, which goes with a FILEB as --aircraft. Otherwise the "
                "controls are columns of the data."
            )
        return read_table(Path(data))
    flight = read_flight(Path(data))
    tables = [read_controls(Path(controls)), flight] if controls else [flight]
    for table in (table for table in tables if len(table) < setup.samples):
        raise InputError(
            f"{table.path}: it has {len(table):,} samples, but the aircraft file says "
            f"{setup.samples:,}"
        )
    rows = range(setup.samples)
    columns = {name: table.numbers(name)[rows] for table in tables for name in table.names}
    columns["time"] = setup.interval * np.arange(1.0, setup.samples + 1)
    return Table.from_arrays(flight.path, columns, lines=[flight.line(row) for row in rows])


def recording_of(
    table: Table, channel_map: ChannelMap, time: str | None, rate: float | None
) -> Recording:
    return read_recording(
        table,
        SENSORS,
        INPUTS,
        channel_map=channel_map,
        time=time,
        rate=rate,
        optional=OPTIONAL,
        interpolate_inputs=True,
    )


def _keys_of(setup: Setup) -> dict[str, Any]:
    keys = jetstream.geometry(setup.cg_percent, setup.engine_arm) | {
        **{"ix": setup.Ix, "iy": setup.Iy, "iz": setup.Iz, "ixz": setup.Ixz},
        "states": len(setup.initial_state),
        "sensor_sigma": {name: v**0.5 for name, v in setup.measurement_variances.items()},
        "process_noise": {name: v / setup.interval for name, v in setup.process_variances.items()},
        "prior_mean": dict(setup.initial_state),
        "prior_sigma": {name: v**0.5 for name, v in setup.initial_variances.items()},
    }
    return keys if setup.mass is None else keys | {"mass": setup.mass}


def _placed(fault: SettingError, file: TomlFile, overridden: list[str]) -> InputError:
    if fault.key in overridden:
        return InputError(f"--set {fault.key}: {fault}")
    return file.error(TOP, fault.key, str(fault))
