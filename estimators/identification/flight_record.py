"""A recorded flight as the record that the aircraft model takes, checked for sense."""

import numpy as np

from estimators.chain.atmosphere import CEILING
from estimators.chain.reconstruction import columns_of
from estimators.identification.self_tuning import STAND_IN_SIGMA
from testbed import InputError, Record
from testbed.core.arrays import Flags, Floats
from testbed.core.quantity import names_of
from testbed.errors import listing
from testbed.flight.quantities import (
    GRAVITY,
    PROPELLER_NORMAL_FORCE,
    SENSORS,
    SURFACES,
    TEMPERATURE,
    THRUST,
)
from testbed.io.channels.recording import Recording

INPUTS = (*SURFACES, THRUST, PROPELLER_NORMAL_FORCE, TEMPERATURE)
OPTIONAL = (*STAND_IN_SIGMA, "alpha", *names_of(INPUTS))
MOST_SAMPLES = 100_000

_FEWEST_READINGS = 10
_SLOWEST = 0.2  # of the greatest usual airspeed
_UNITS = "Give its unit in the channel map."
# What no aircraft shows for most of a flight, unless a unit or a sign is wrong.
_USUAL_RANGE = {
    "az": (-9 * GRAVITY, -0.3 * GRAVITY, "It is specific force, about -9.8 in level flight."),
    "altitude": (-1000.0, CEILING, _UNITS),
    "airspeed": (1.0, 700.0, _UNITS),
    "temperature": (150.0, 350.0, _UNITS),
}
_LARGEST = {"alpha": 1.0, "beta": 1.0, "theta": 1.6, **dict.fromkeys("pqr", 10.0)}
_LARGEST |= dict.fromkeys(names_of(SURFACES), 1.0)


def flight_record(recording: Recording, span: Flags) -> Record:
    """These rows, with zeros or gaps for the sensors that are not recorded."""
    whole, steps = recording.record, np.flatnonzero(span)
    if len(steps) > MOST_SAMPLES:
        raise InputError(
            f"{recording.place(steps[MOST_SAMPLES])}: {len(steps):,} samples are more than the "
            f"limit of {MOST_SAMPLES:,}. Choose a part of the flight with --fit."
        )
    columns = {name: values[span] for name, values in columns_of(whole).items()}
    for name, values in columns.items():
        if fault := _fault(name, values):
            raise InputError(f"{recording.place(steps[fault[0]])}: {name} {fault[1]}")
    blank = np.zeros(len(steps))
    measurements = [
        columns.get(name, blank if name in STAND_IN_SIGMA else blank * np.nan)
        for name in names_of(SENSORS)
    ]
    return Record(
        whole.time[span],
        SENSORS,
        np.column_stack(measurements),
        inputs=whole.inputs,
        input_values=whole.input_values[span],
    )


def absence_notes(absent: tuple[str, ...]) -> list[str]:
    """What the user should know of each thing that the file lacks."""
    stand_ins = [name for name in STAND_IN_SIGMA if name in absent]
    surfaces = [name for name in names_of(SURFACES) if name in absent]
    notes = {
        f"The record lacks {listing(stand_ins)}, which is taken to stay near zero.": stand_ins,
        "The record lacks 'alpha', so it comes from the flight path.": "alpha" in absent,
        f"The record lacks {listing(surfaces)}, which is taken to stay fixed.": surfaces,
        "The record lacks 'thrust', so CX and Cm would include the engines' part.": "thrust"
        in absent,
    }
    return [note for note, applies in notes.items() if applies]


def _fault(name: str, values: Floats) -> tuple[int, str] | None:
    """The row and the words for the first sign that this is no flight, or in other units."""
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) < _FEWEST_READINGS:
        return 0, f"has {len(rows)} values from here on, and it takes {_FEWEST_READINGS}"
    unit = next(each.unit for each in (*SENSORS, *INPUTS) if each.name == name)
    usual = float(np.median(values[rows]))
    if name in _USUAL_RANGE and not _USUAL_RANGE[name][0] <= usual <= _USUAL_RANGE[name][1]:
        return rows[0], f"is typically {usual:.4g} {unit} from here on. {_USUAL_RANGE[name][2]}"
    for row in np.flatnonzero(np.abs(values) > _LARGEST.get(name, np.inf)):
        return int(row), f"is {values[row]:.4g} {unit}, as if it were in degrees. {_UNITS}"
    if name == "airspeed":
        for row in np.flatnonzero(values < _SLOWEST * np.quantile(values[rows], 0.9)):
            return int(row), f"is only {values[row]:.4g} m/s. Choose a part in flight with --fit."
    return None
