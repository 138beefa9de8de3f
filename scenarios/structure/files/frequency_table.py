"""Reads the table with a row for each mode."""

import math
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.structure.files.mode_columns import (
    Integers,
    column_named,
    converted,
    first_repeat,
    place_of,
    require,
    whole_numbers,
)
from scenarios.structure.files.mode_rules import with_rigid_modes_zeroed
from testbed.core.arrays import Floats
from testbed.errors import InputError
from testbed.io.tables import Table, read_table

_MODE = ("mode_number", "mode_no", "mode_no.", "mode_id")
_DAMPING = ("damping", "damping_ratio", "zeta")
_MASS = ("modal_mass", "generalized_mass", "generalised_mass")
_PERCENT = ("%", "percent", "pct", "% critical", "% of critical")
_RATIO = ("", "1", "none", "ratio", "fraction")


class FrequencyTable(NamedTuple):
    """Each array is in the order of the table's rows."""

    table: Table
    numbers: Integers
    frequencies: Floats  # rad/s
    damping: Floats | None
    masses: Floats


def read_frequency_table(path: Path) -> FrequencyTable:
    table = read_table(path)
    frequency = column_named(table, "frequency", "frequency_hz") or "frequency"
    mode = column_named(table, "mode") or column_named(table, *_MODE)
    damping, mass = _optional(table, _DAMPING), _optional(table, _MASS)
    table = table.with_columns(filter(None, (frequency, mode, damping, mass)))
    numbers = _mode_numbers(table, mode)
    frequencies = _frequencies(table, frequency)
    ratios = _damping(table, damping, is_rigid=frequencies == 0) if damping else None
    return FrequencyTable(table, numbers, frequencies, ratios, _masses(table, mass))


def _optional(table: Table, names: tuple[str, ...]) -> str | None:
    """A column that was meant as this one is refused, as passing it over would go unnoticed."""
    if column := column_named(table, *names):
        return column
    for other in table.names:
        words = other.casefold().replace("_", " ").split()
        starts_alike = names[0].split("_") == words[: names[0].count("_") + 1]
        is_shortened = words == names[0].split("_")[-1:]
        if starts_alike or is_shortened or get_close_matches("_".join(words), names, cutoff=0.85):
            raise InputError(
                f"{table.path}: there is a column {other!r}, but no {names[0]!r}. Head it "
                f"{names[0]!r}, with any unit in brackets, or remove it if it is something else."
            )
    return None


def _mode_numbers(table: Table, column: str | None) -> Integers:
    if column is None:
        return np.arange(1, len(table) + 1, dtype=np.int64)
    numbers = whole_numbers(table, column)
    if repeat := first_repeat(numbers):
        row, earlier = repeat
        raise InputError(
            f"{place_of(table, column, row)}: mode {numbers[row]} is already in "
            f"{table.place(earlier)}."
        )
    return numbers


def _frequencies(table: Table, column: str) -> Floats:
    unit = table.unit(column)
    if unit.casefold() in ("", "hz", "cps", "cycles/s", "cycles/sec"):
        with np.errstate(over="ignore"):
            values = math.tau * table.numbers(column)
    else:
        values = converted(table, column, unit, "rad/s", "Hz or rad/s")
    require(table, column, np.isfinite(values), "a finite frequency")
    return with_rigid_modes_zeroed(table.path, values, partial(place_of, table, column))


def _damping(table: Table, column: str, is_rigid: NDArray[np.bool_]) -> Floats | None:
    unit, values = table.unit(column), table.numbers(column)
    if unit.casefold() not in _PERCENT + _RATIO:
        raise InputError(
            f"{table.path}, column {column!r}: {unit!r} is no unit of a damping ratio. "
            "Use % or no unit."
        )
    if np.isnan(values).all():
        return None
    values = np.where(np.isnan(values) & is_rigid, 0.0, values)
    rule = f"a ratio from 0 to below 1. For percentages, head the column '{column} (%)'"
    if unit.casefold() in _PERCENT:
        values, rule = values / 100, "from 0 to below 100%"
    require(table, column, (values >= 0) & (values < 1), rule)
    return values


def _masses(table: Table, column: str | None) -> Floats:
    if column is None or np.isnan(masses := table.numbers(column)).all():
        return np.ones(len(table))
    require(table, column, np.isfinite(masses) & (masses > 0), "a positive mass")
    return masses
