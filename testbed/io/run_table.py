"""A table seen as runs: which rows belong to each, and at what times."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats, Indices, RunNames
from testbed.core.model import Model
from testbed.core.quantity import Quantity
from testbed.core.record import Record
from testbed.errors import InputError
from testbed.io.tables import read_table

_LONGEST_RUN_NUMBER = 18


class RunBatch(NamedTuple):
    """Runs that share their times."""

    names: RunNames
    time: Floats
    rows: Indices  # (runs, steps)


class RunTable:
    """Time is the column `time_column`, or the usual one, or rows `1 / rate` apart from then on."""

    def __init__(self, path: Path, time_column: str | None, rate: float | None) -> None:
        if rate is not None and (time_column is not None or not 0 < rate < math.inf):
            raise InputError("--rate must be a positive number, and cannot go with --time")
        self.path, self.table = path, read_table(path)
        self.rows = self._rows_by_run()
        self.clock_columns = {self.table.find("run")}
        if rate is None:
            self.clock_columns.add(self.table.time_column(time_column))
            self.seconds = self.table.seconds(time_column)
            self._check_order()
        else:
            self.clock_columns.add(self.table.find("time"))
            self.seconds = np.empty(len(self.table))
            for rows in self.rows.values():
                self.seconds[rows] = np.arange(1, len(rows) + 1) / rate

    def batches(self, most_runs: int, leaving_out: Sequence[int | str] = ()) -> Iterator[RunBatch]:
        """The runs in order, with neighbours that share their times together."""
        names: list[int | str] = []
        left_out = set(leaving_out)
        for name in (name for name in self.rows if name not in left_out):
            if names and (
                len(names) == most_runs or not np.array_equal(self.time(name), self.time(names[0]))
            ):
                yield self._batch(names)
                names = []
            names.append(name)
        if names:
            yield self._batch(names)

    def time(self, run: int | str) -> Floats:
        return self.seconds[self.rows[run]]

    @cached_property
    def all_times(self) -> Floats:
        return np.unique(self.seconds)

    @property
    def most_steps(self) -> int:
        return max(map(len, self.rows.values()))

    def values(self, quantities: Sequence[Quantity]) -> Floats:
        """(rows, n), for quantities that are columns. A stated unit must be theirs."""
        values = np.empty((len(self.table), len(quantities)))
        for index, quantity in enumerate(quantities):
            values[:, index] = self.table.numbers(quantity.name)
            unit = self.table.unit(quantity.name)
            if unit and quantity.unit and unit.casefold() != quantity.unit.casefold():
                raise InputError(
                    f"{self.path}: column {quantity.name!r} is in {unit!r}, "
                    f"but {quantity.unit!r} is expected"
                )
        return values

    def refuse(self, wrong: np.ndarray, names: Sequence[str], cause: str) -> None:
        """Raise an error for the first true cell of `wrong` (rows, names), if there is one."""
        for row, column in np.argwhere(wrong)[:1]:
            raise InputError(
                f"{self.path}, line {self.table.line(int(row))}, column {names[column]!r}: {cause}"
            )

    def records(self, model: Model, most_runs: int) -> list[tuple[RunNames, Record]]:
        """The model's channels and inputs, in batches."""
        measured, inputs = self.values(model.channels), self.values(model.inputs)
        self.refuse(np.isinf(measured), [q.name for q in model.channels], "the value is infinite")
        self.refuse(
            ~np.isfinite(inputs), [q.name for q in model.inputs], "an input cannot be missing"
        )
        return [
            (
                names,
                Record(
                    time,
                    model.channels,
                    measured[rows],
                    inputs=model.inputs,
                    input_values=inputs[rows],
                ),
            )
            for names, time, rows in self.batches(most_runs)
        ]

    def _batch(self, names: list[int | str]) -> RunBatch:
        rows = np.array([self.rows[name] for name in names])
        return RunBatch(np.array(names), self.seconds[rows[0]], rows)

    def _rows_by_run(self) -> dict[int | str, Indices]:
        if self.table.find("run") is None:
            return {0: np.arange(len(self.table))}
        labels = np.array(self.table.labels("run"))
        self.refuse((labels == "")[:, np.newaxis], ["run"], "the run is missing")
        distinct, first_row, run_of_row = np.unique(labels, return_index=True, return_inverse=True)
        rows = np.split(np.argsort(run_of_row, kind="stable"), np.bincount(run_of_row).cumsum())
        numbered = all(name.isdecimal() and len(name) <= _LONGEST_RUN_NUMBER for name in distinct)
        names = [int(name) if numbered else str(name) for name in distinct]
        return {names[index]: rows[index] for index in np.argsort(first_row)}

    def _check_order(self) -> None:
        for rows in self.rows.values():
            for step in np.flatnonzero(np.diff(self.seconds[rows]) <= 0)[:1]:
                before, now = self.seconds[rows[step : step + 2]]
                fault = "repeats that" if now == before else f"runs back from {before:.12g}"
                hint = "" if self.table.find("run") else " Several runs need a 'run' column."
                raise InputError(
                    f"{self.path}, line {self.table.line(int(rows[step + 1]))}: time {now:.12g} "
                    f"{fault} on line {self.table.line(int(rows[step]))}.{hint}"
                )
