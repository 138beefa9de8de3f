"""Reads a structure from a table of frequencies and a table of mode shapes."""

from pathlib import Path

import numpy as np

from scenarios.structure.files.frequency_table import FrequencyTable, read_frequency_table
from scenarios.structure.files.mode_columns import (
    Integers,
    column_named,
    first_repeat,
    require,
    whole_numbers,
)
from scenarios.structure.files.mode_rules import check_shape_count
from testbed.core.arrays import Floats
from testbed.errors import InputError, listing
from testbed.io.tables import Table, read_table
from truth_models.structure.modes import FREEDOMS, NormalModes

_NASTRAN_FREEDOMS = ("T1", "T2", "T3", "R1", "R2", "R3")
_DEGREES = ("deg", "degs", "degree", "degrees", "°")


def read_mode_tables(frequencies: Path, shapes: Path) -> NormalModes:
    """The modes in the order of their numbers, with the nodes in the order of theirs."""
    modes = read_frequency_table(frequencies)
    table = read_table(shapes)
    columns = _freedom_columns(table)
    table = table.with_columns(["mode", "node", *columns.values()])
    order = np.argsort(modes.numbers)
    mode_numbers, node_numbers = whole_numbers(table, "mode"), whole_numbers(table, "node")
    _require_same_modes(modes, table, mode_numbers)
    mode_index = np.searchsorted(modes.numbers[order], mode_numbers)
    nodes, node_index = np.unique(node_numbers, return_inverse=True)
    check_shape_count(table.path, len(nodes), len(order))
    if repeat := first_repeat(node_index * len(order) + mode_index):
        row, earlier = repeat
        raise InputError(
            f"{table.path}, {table.place(row)}: mode {mode_numbers[row]} at node "
            f"{node_numbers[row]} is already in {table.place(earlier)}."
        )
    values = np.full((len(nodes), len(FREEDOMS), len(order)), np.nan)
    for freedom, column in columns.items():
        values[node_index, freedom, mode_index] = _shape_values(table, column)
    values /= np.sqrt(modes.masses[order])
    return NormalModes(
        name=str(shapes),
        numbers=tuple(modes.numbers[order].tolist()),
        frequencies=modes.frequencies[order],
        nodes=tuple(nodes.tolist()),
        shapes=values,
        damping=None if modes.damping is None else modes.damping[order],
    )


def _freedom_columns(table: Table) -> dict[int, str]:
    """The column of each freedom that has one, by the freedom's index."""
    found = (column_named(table, *names) for names in zip(FREEDOMS, _NASTRAN_FREEDOMS, strict=True))
    columns = {freedom: column for freedom, column in enumerate(found) if column}
    if not columns:
        raise InputError(
            f"{table.path}: no column is named {', '.join(FREEDOMS)} or "
            f"{', '.join(_NASTRAN_FREEDOMS)}. The columns are {listing(table.names)}."
        )
    return columns


def _require_same_modes(modes: FrequencyTable, shapes: Table, shape_numbers: Integers) -> None:
    sides = [(modes.table, modes.numbers), (shapes, shape_numbers)]
    for (table, numbers), (other, known) in (sides[::-1], sides):
        for row in np.flatnonzero(~np.isin(numbers, known))[:1]:
            raise InputError(
                f"{table.path}, {table.place(int(row))}: mode {numbers[row]} has no row in "
                f"{other.path}. Both tables must hold the same modes."
            )


def _shape_values(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    require(table, column, ~np.isinf(values), "finite, or left empty")
    return np.radians(values) if table.unit(column).casefold() in _DEGREES else values
