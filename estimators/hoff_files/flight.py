"""FILEA, a flight's measurements, and FILED, its controls. Neither has a header or times."""

from itertools import chain
from pathlib import Path

import numpy as np

from estimators.hoff_files.list_directed import Line, is_grid, numbered_lines
from estimators.hoff_files.samples import SIZE_LIMIT, read_samples, repeats, wrapping
from testbed.errors import InputError
from testbed.flight.quantities import GRAVITY, PROPELLER_NORMAL_FORCE, SENSORS, THRUST
from testbed.io.tables import Table
from testbed.io.text import read_text

_FLIGHT_UNITS = {q.name: q.unit for q in (*SENSORS, THRUST, PROPELLER_NORMAL_FORCE)}
_CONTROL_UNITS = {"elevator": "rad", THRUST.name: THRUST.unit}
_SLOWEST_FLIGHT = 5.0  # m/s


def read_flight(path: Path) -> Table:
    """FILEA, wrapped or not, with `az` as the specific force along the body's downward axis."""
    return flight_table(path, read_text(path, limit=SIZE_LIMIT))


def flight_table(path: Path, text: str) -> Table:
    samples = read_samples(path, numbered_lines(path, text), len(_FLIGHT_UNITS))
    columns = samples.named(_FLIGHT_UNITS)
    # The file's normal acceleration is positive upwards, and leaves out gravity's share.
    with np.errstate(invalid="ignore"):
        gravity = GRAVITY * np.cos(columns["theta"]) * np.cos(columns["phi"])
    return samples.table(columns | {"az": -columns["az"] - gravity}, _FLIGHT_UNITS)


def is_wrapped_flight(opening: list[Line]) -> bool:
    """Whether full lines and then a shorter one make each sample, as no table's rows would."""
    widths = [len(line.values) for line in opening]
    pattern = wrapping(widths, len(_FLIGHT_UNITS))
    if len(set(pattern[:-1])) != 1 or pattern[-1] >= pattern[0]:
        return False
    first = dict(zip(_FLIGHT_UNITS, chain(*(line.values for line in opening)), strict=False))
    is_flying = first["airspeed"] > _SLOWEST_FLIGHT and all(
        abs(first[angle]) < np.pi / 2 for angle in ("alpha", "beta", "theta")
    )
    # In a grid, a slower sensor's empty cells could make the same pattern.
    return (all if is_grid(opening) else any)([is_flying, repeats(pattern, widths)])


def read_controls(path: Path) -> Table:
    """FILED: on each line the elevator's angle, and perhaps the thrust."""
    lines = list(numbered_lines(path, read_text(path, limit=SIZE_LIMIT)))
    size = len(lines[0].values) if lines else 1
    for line in lines:
        if len(line.values) != size or size > len(_CONTROL_UNITS):
            raise InputError(
                f"{path}, line {line.number}: it has {len(line.values)} numbers, but either every "
                "line holds the elevator's angle, or every line holds that and the thrust"
            )
    samples = read_samples(path, lines, size)
    return samples.table(samples.named(list(_CONTROL_UNITS)[:size]), _CONTROL_UNITS)
