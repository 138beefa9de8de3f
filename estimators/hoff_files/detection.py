"""Tells the report's files from ordinary tables, for every command that reads a table."""

from contextlib import nullcontext, suppress
from pathlib import Path

from estimators.hoff_files.flight import flight_table, is_wrapped_flight
from estimators.hoff_files.list_directed import is_grid, opening_lines
from estimators.hoff_files.regression import regression_table
from estimators.hoff_files.signals import signals_header, signals_table
from testbed.errors import InputError
from testbed.io.tables import Table


def report_table(path: Path, text: str) -> Table | None:
    """FILEC, the regression file or a wrapped FILEA as a table, and otherwise None."""
    opening = opening_lines(text)
    if not opening:
        return None
    if header := signals_header(opening):
        # In a grid, sensors that start late could leave a table's first rows in this shape.
        with suppress(InputError) if is_grid(opening) else nullcontext():
            return signals_table(path, text, header)
    if (table := regression_table(path, text, opening)) is not None:
        return table
    return flight_table(path, text) if is_wrapped_flight(opening) else None
