"""Finds and checks the columns of the tables of frequencies and shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from testbed.core.arrays import Floats
from testbed.errors import InputError, listing
from testbed.io.tables import Table
from testbed.io.units import conversion

Integers = NDArray[np.int64]

_LARGEST_NUMBER = 10**15  # A float holds every whole number up to here.


def column_named(table: Table, *names: str) -> str | None:
    """The one column with any of these names, in which a space may stand for an underscore."""
    spellings = (name.replace("_", joint) for name in names for joint in ("_", " ", "-", ""))
    found = list(dict.fromkeys(filter(None, map(table.find, spellings))))
    if len(found) > 1:
        raise InputError(
            f"{table.path}: the columns {listing(found)} both stand for {names[0]!r}. "
            "Rename or remove one."
        )
    return found[0] if found else None


def place_of(table: Table, column: str, row: int) -> str:
    return f"{table.path}, {table.place(row)}, column {column!r}"


def require(table: Table, column: str, is_good: NDArray[Any], rule: str) -> None:
    """Refuses the first row that is not good. `rule` completes "It must be ..."."""
    for row in np.flatnonzero(~is_good)[:1]:
        value = table.numbers(column)[row]
        found = "missing" if np.isnan(value) else f"{value:.15g}"
        place = place_of(table, column, int(row))
        raise InputError(f"{place}: the value is {found}, but must be {rule}.")


def whole_numbers(table: Table, column: str) -> Integers:
    values = table.numbers(column)
    is_whole = (values == np.floor(values)) & (values >= 0) & (values < _LARGEST_NUMBER)
    require(table, column, is_whole, "a whole number of up to 15 digits, and not negative")
    return values.astype(np.int64)


def converted(table: Table, column: str, unit: str, wanted: str, choices: str) -> Floats:
    """The column's values, which are in `unit`, in the unit `wanted`."""
    try:
        convert = conversion(unit, wanted)
    except InputError as error:
        raise InputError(f"{table.path}, column {column!r}: {error}. Use {choices}.") from None
    with np.errstate(over="ignore"):
        return convert(table.numbers(column))


def first_repeat(keys: Integers) -> tuple[int, int] | None:
    """The first row whose key has come before, and the row where it did."""
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[groups] != np.arange(len(keys)))
    return (int(repeats[0]), int(firsts[groups[repeats[0]]])) if len(repeats) else None
