"""A recorded flight as the records that the aircraft model takes: one for each unbroken stretch."""

from dataclasses import dataclass

import numpy as np

from estimators.chain.coefficients import Columns
from estimators.chain.reconstruction import columns_of
from estimators.differentiator.derivatives import differentiate_signal
from estimators.differentiator.options import Options
from estimators.differentiator.repeats import find_repeats
from estimators.identification.gaps import GAP_SECONDS, INERTIAL, gap_notes, gaps_of, outside
from estimators.identification.plausibility import FEWEST_READINGS, INPUTS, check_plausible
from estimators.identification.self_tuning import STAND_IN_SIGMA
from testbed import InputError, Record
from testbed.core.arrays import Flags, Floats, Indices
from testbed.core.quantity import names_of
from testbed.errors import listing
from testbed.flight.quantities import SENSORS, SURFACES
from testbed.io.channels import Recording

OPTIONAL = (*STAND_IN_SIGMA, "alpha", *names_of(INPUTS))
MOST_SAMPLES = 100_000

_LEVELS_OF_A_COMMAND = 10


@dataclass(frozen=True)
class Flight:
    """`measured` and `usable` run over all the stretches, one after another."""

    stretches: list[Record]
    measured: Columns  # The sensors that were recorded.
    usable: Flags  # Rows with an inertial sample, and with controls and air data near by.
    notes: list[str]

    @property
    def time(self) -> Floats:
        return np.concatenate([stretch.time for stretch in self.stretches])


def flight_of(recording: Recording, span: Flags) -> Flight:
    """These rows. Without its inertial sensors the filter is lost, so it starts afresh."""
    whole, steps = recording.record, np.flatnonzero(span)
    if len(steps) > MOST_SAMPLES:
        raise InputError(
            f"{recording.place(steps[MOST_SAMPLES])}: {len(steps):,} samples are more than the "
            f"limit of {MOST_SAMPLES:,}. Choose a part of the flight with --fit."
        )
    time, sensors = whole.time[span], names_of(whole.channels)
    columns = {name: values[span] for name, values in columns_of(whole).items()}
    check_plausible(columns, lambda name, row: recording.place(steps[row], name=name))
    notes = _drop_held_readings(columns, sensors) + _absence_notes(recording.absent)

    gaps = []
    for name in (name for name in GAP_SECONDS if name in columns):
        own = time[~np.isnan(columns[name])] if name in sensors else recording.samples(name)[0]
        gaps += gaps_of(name, own, time)
    for name in set(names_of(SURFACES)) & set(columns):
        columns[name] = _smoothed_control(*recording.samples(name), time)

    dropouts = [gap for gap in gaps if gap.name in INERTIAL]
    is_tracked = outside(dropouts, time)
    breaks = np.searchsorted(time, sorted({gap.end for gap in dropouts}))
    needed = [name for name in sensors if name not in OPTIONAL]
    pieces = [
        rows
        for rows in (piece[is_tracked[piece]] for piece in np.split(np.arange(len(time)), breaks))
        if all((~np.isnan(columns[name][rows])).sum() >= FEWEST_READINGS for name in needed)
    ]
    if not pieces:
        raise InputError(
            f"{recording.place(steps[0])}: no stretch between the gaps from here on has "
            f"{FEWEST_READINGS} values of each of {listing(needed)}"
        )
    kept = np.concatenate(pieces)
    return Flight(
        [_record(time, columns, whole, rows) for rows in pieces],
        {name: columns[name][kept] for name in sensors},
        (outside(gaps, time) & ~np.isnan(columns["q"]))[kept],
        gap_notes(gaps, time) + notes,
    )


def _record(time: Floats, columns: Columns, whole: Record, rows: Indices) -> Record:
    blank = np.zeros(len(time))
    values = [
        columns.get(name, blank if name in STAND_IN_SIGMA else blank * np.nan)[rows]
        for name in names_of([*SENSORS, *whole.inputs])
    ]
    measured, inputs = np.split(np.column_stack(values), [len(SENSORS)], axis=1)
    return Record(time[rows], SENSORS, measured, inputs=whole.inputs, input_values=inputs)


def _drop_held_readings(columns: Columns, sensors: list[str]) -> list[str]:
    held = []
    for name in sensors:
        rows = np.flatnonzero(~np.isnan(columns[name]))
        stale = rows[find_repeats(columns[name][rows]).stale]
        columns[name][stale] = np.nan
        held += [name] * bool(stale.size)
    return [f"The logger repeats readings of {listing(held)}. Each counts once."] if held else []


def _smoothed_control(own_time: Floats, values: Floats, time: Floats) -> Floats:
    """Noise on a regressor would pull its derivative towards zero."""
    first, last = np.searchsorted(own_time, time[[0, -1]])
    near = slice(max(first - 1, 0), last + 1)
    own_time, values = own_time[near], values[near]
    if len(np.unique(values)) > _LEVELS_OF_A_COMMAND:
        values = differentiate_signal(own_time, values, Options(keep_repeats=True)).value
    return np.interp(time, own_time, values)


def _absence_notes(absent: tuple[str, ...]) -> list[str]:
    stand_ins = [name for name in STAND_IN_SIGMA if name in absent]
    surfaces = [name for name in names_of(SURFACES) if name in absent]
    no_vane, no_thrust = "alpha" in absent, "thrust" in absent
    notes = {
        f"Not recorded, and taken to stay near zero: {listing(stand_ins)}.": stand_ins,
        f"Not recorded, and taken to stay fixed: {listing(surfaces)}.": surfaces,
        "The record lacks 'alpha', so it comes from the flight path.": no_vane,
        "The record lacks 'thrust', so CX and Cm would include the engines' part.": no_thrust,
    }
    return [note for note, applies in notes.items() if applies]
