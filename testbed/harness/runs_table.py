"""runs.csv: one row for each run of each case, so that runs can be paired or picked out."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from testbed.harness.outcome import Entry, failures_in
from testbed.harness.run_log import RunBlock
from testbed.io.tables import csv_header, csv_rows

# A case, the point that it was run at, and its runs.
Logged = tuple[Entry, dict[str, Any], Iterable[RunBlock]]

_ROWS_AT_ONCE = 10_000


def runs_table(cases: list[Logged]) -> Iterator[str]:
    """The table's text, in pieces."""
    states = list(dict.fromkeys(name for entry, _, _ in cases for name in entry.columns))
    swept = [f"point.{key}" for key in cases[0][1]]
    figures = [*(f"mse.{name}" for name in states), "nees", "nis"]
    yield csv_header(["case", "estimator", *swept, "run", *figures, "failure"])
    for index, (entry, point, blocks) in enumerate(cases):
        labels = [index, entry.case["estimator"], *point.values()]
        start = csv_rows([_as_column(label) for label in labels]).removesuffix("\n") + ","
        for block in blocks:
            yield from (csv_rows(columns, start) for columns in _columns(entry, block, states))


def _columns(entry: Entry, block: RunBlock, states: list[str]) -> Iterator[list[Any]]:
    errors = {failure.run: failure.error for failure in failures_in(block, entry.divergence)}
    means = block.means
    runs = np.unique([*errors, *(means.runs.tolist() if means else [])])
    figures = np.full((len(runs), len(states) + 2), np.nan)
    if means:
        columns = [*map(states.index, entry.columns), -2, -1]
        rows = np.searchsorted(runs, means.runs)
        figures[rows[:, np.newaxis], columns] = np.column_stack(
            [means.squared_errors, means.nees, means.nis]
        )
    for start in range(0, len(runs), _ROWS_AT_ONCE):
        some = slice(start, start + _ROWS_AT_ONCE)
        names = runs[some].tolist()
        run_column = names if runs.dtype.kind == "U" else runs[some]
        yield [run_column, *figures[some].T, [errors.get(name, "") for name in names]]


def _as_column(value: Any) -> Any:
    if isinstance(value, int | float):
        return np.full(1, value)
    return [value if isinstance(value, str) else json.dumps(value, default=str)]
