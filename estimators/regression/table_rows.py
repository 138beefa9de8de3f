"""Which rows of a table a regression uses, and where their stretches of time begin."""

from dataclasses import dataclass

import numpy as np

from estimators.regression.design import LONGEST_BRIDGED_GAP
from testbed.core.arrays import Floats, Indices
from testbed.errors import InputError
from testbed.io import runs
from testbed.io.tables import Table
from testbed.io.tables.columns import folded
from testbed.io.tables.units import TIME_NAMES


@dataclass(frozen=True)
class Rows:
    indices: Indices  # Run by run, each in order of time.
    breaks: Indices  # Positions in `indices`.


def clock_column(table: Table, time: str | None, rate: float | None, used: set[str]) -> str | None:
    """The time column, if there is one. `used` has the columns that were asked for by name."""
    runs.check_rate(time, rate)
    if time is not None:
        return table.time_column(time)
    if rate is not None:
        return None
    try:
        name = table.time_column()
    except InputError:
        if any(folded(name).rpartition(".")[2] in TIME_NAMES for name in table.names):
            raise
        return None
    # A T that is asked for and does not rise is a thrust or a temperature.
    if name in used and folded(name) == "t" and not _rises(table, name):
        return None
    return name


def clock_notes(clock: str | None, time: str | None, used: set[str]) -> list[str]:
    """Says so if a T that might be a thrust or a temperature is no candidate."""
    if time is not None or clock is None or clock in used or folded(clock) != "t":
        return []
    return [f"Passed over as the time: {clock!r}. If it is not the time, give --rate HZ."]


def chosen_rows(
    table: Table, clock: str | None, rate: float | None, start: float | None, end: float | None
) -> Rows:
    """The rows from `start` to `end`. A new run or a long gap in time begins a new stretch."""
    if not np.isfinite([start or 0, end or 0]).all():
        raise InputError("--from and --to must be finite numbers")
    by_run = runs.rows_by_run(table)
    if clock is not None:
        seconds = table.seconds(clock)
        try:
            runs.check_order(table, seconds, by_run)
        except InputError as error:
            raise InputError(f"{error} If {clock!r} is not the time, give --rate HZ.") from None
    elif rate is None and (start, end) != (None, None):
        raise InputError(f"{table.path}: --from and --to need a time column, or --rate HZ")
    else:
        seconds = runs.seconds_at_rate(by_run, rate or 1.0)
    inside = (seconds >= (-np.inf if start is None else start)) & (
        seconds <= (np.inf if end is None else end)
    )
    if not inside.any():
        raise InputError(
            f"{table.path}: no row lies between --from and --to. "
            f"The times run from {seconds.min():.12g} to {seconds.max():.12g} s."
        )
    parts = [rows[inside[rows]] for rows in by_run.values()]
    indices = np.concatenate(parts)
    run_starts = np.cumsum([len(part) for part in parts])
    return Rows(indices, np.union1d(run_starts, _long_gaps(seconds[indices])))


def _rises(table: Table, name: str) -> bool:
    try:
        runs.check_order(table, table.seconds(name), runs.rows_by_run(table))
    except InputError:
        return False
    return True


def _long_gaps(seconds: Floats) -> Indices:
    steps = np.diff(seconds)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
    return 1 + np.flatnonzero(steps > (LONGEST_BRIDGED_GAP + 1.5) * usual)
