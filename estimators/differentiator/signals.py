"""The columns of a table that are to be differentiated, with their runs and times."""

import math
import shlex
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.quantity import Quantity, full_turns
from testbed.errors import InputError
from testbed.harness.angles import LARGEST_RADIANS, declared_angles, evident_unit, stated_unit
from testbed.io import runs
from testbed.io.tables import TableSource, table_of
from testbed.io.tables.columns import folded

_LONG_STEP = 2.0  # s
_TURNS = {"deg": 360.0, "rad": 2 * math.pi}


class Signal(NamedTuple):
    name: str
    unit: str
    values: Floats
    full_turn: float | None


class Signals:
    """`runs` is the table's run column, or empty if it has none. `notes` says what was assumed."""

    def __init__(
        self,
        data: TableSource,
        columns: list[str],
        angles: list[str],
        time: str | None,
        time_unit: str | None,
        rate: float | None,
    ) -> None:
        runs.check_rate(time, rate)
        if rate and time_unit:
            raise InputError("--time-unit cannot go with --rate, which is in Hz")
        if not columns:
            raise InputError("name at least one column to differentiate")
        table = table_of(data)
        self.table = table = table.with_columns([*columns, *([time] if time else [])])
        self.rows = runs.rows_by_run(table)
        self.runs = table.labels("run") if table.find("run") else []
        self.notes: list[str] = []
        if rate:
            self.seconds = runs.seconds_at_rate(self.rows, rate)
        else:
            self.seconds = table.seconds(time, time_unit or "")
            runs.check_order(table, self.seconds, self.rows)
            self.notes += [] if time_unit else self._unit_notes(table.time_column(time))
        spellings: dict[str, str] = {}
        for column in columns:
            own = table.find(column) or column
            spellings.setdefault(own, _spelling(column, own))
        names = list(spellings.values())
        angle_units = declared_angles(angles, names)
        self.signals = [self._signal(name, angle_units.get(name)) for name in names]

    @property
    def usual_step(self) -> float:
        steps = [np.diff(self.seconds[rows]) for rows in self.rows.values()]
        return float(np.median(np.concatenate(steps)))

    def _unit_notes(self, name: str) -> list[str]:
        """Where a wrong guess at the unit of time is likely. It would scale every derivative."""
        if self.table.unit(name):
            return []
        if unit := self.table.time_unit(name):
            return [f"From its name, {name!r} is taken to be in {unit}. See --time-unit."]
        steps = np.diff(self.seconds[next(iter(self.rows.values()))])
        if steps.size and (step := np.median(steps)) >= _LONG_STEP:
            return [f"The steps of {step:g} in {name!r} are taken as seconds. See --time-unit."]
        return []

    def _signal(self, name: str, angle_unit: str | None) -> Signal:
        values, unit = self.table.numbers(name), self.table.unit(name)
        runs.refuse(self.table, np.isinf(values), [name], "the value is infinite")
        if angle_unit is None:
            self.notes += self._wrapping_notes(name, unit, values)
            return Signal(name, unit, values, None)
        if not (stated := angle_unit or unit or self._wrapping_unit(name, values)):
            return Signal(name, unit, values, None)
        angle = Quantity(name, stated_unit(name, stated), angle=True)
        return Signal(name, angle_unit or unit, values, float(full_turns([angle])[0]))

    def _wrapping_unit(self, name: str, values: Floats) -> str:
        """The unit that an angle's values show; empty if it would wrap in neither."""
        if (np.abs(values) > LARGEST_RADIANS).any():
            return "deg"
        return evident_unit(name, self._changes(values), [values], "")

    def _wrapping_notes(self, name: str, unit: str, values: Floats) -> list[str]:
        """Where a column that is not declared an angle behaves like one that wraps."""
        changes = np.abs(self._changes(values))
        for angle_unit, turn in _TURNS.items():
            may_be_angle = not unit or unit.casefold().replace("°", "deg").startswith(angle_unit)
            jumps = np.count_nonzero(changes > 0.8 * turn)
            # Noise of this size has more steps of half a turn than of a whole one.
            if not may_be_angle or "/" in unit or 2 * jumps <= np.sum(changes > 0.3 * turn):
                continue
            if np.nanmax(values) - np.nanmin(values) <= 1.05 * turn:
                return [
                    f"{name!r} jumps by about a full turn, which spoils its derivatives. If it is "
                    f"an angle that wraps, give --angle {shlex.quote(f'{name}:{angle_unit}')}."
                ]
        return []

    def _changes(self, values: Floats) -> Floats:
        each_run = (values[rows] for rows in self.rows.values())
        return np.concatenate([np.diff(run[~np.isnan(run)]) for run in each_run])


def _spelling(asked: str, own: str) -> str:
    """The name as it was asked for, unless that adds a unit or leaves out a matrix's name."""
    shorter, longer = sorted((folded(asked), folded(own)), key=len)
    return own if shorter != longer and shorter in longer else asked
