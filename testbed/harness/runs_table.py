"""runs.csv: one row for each run of each case, so that runs can be paired or picked out."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from testbed.harness.outcome import Outcome
from testbed.io.output import atomic_file
from testbed.io.tables import csv_header, csv_rows

_ROWS_AT_ONCE = 10_000


def write_runs_table(path: Path, outcomes: list[Outcome]) -> None:
    states = list(dict.fromkeys(q.name for outcome in outcomes for q in outcome.quantities))
    swept = [f"point.{key}" for key in outcomes[0].identity.point]
    figures = [*(f"mse.{name}" for name in states), "nees", "nis"]
    with atomic_file(path) as stream:
        stream.write(csv_header(["case", "estimator", *swept, "run", *figures, "failure"]))
        for index, outcome in enumerate(outcomes):
            for columns in _blocks(outcome, states):
                labels = [index, outcome.identity.estimator, *outcome.identity.point.values()]
                count = len(columns[0])
                stream.write(csv_rows([*(_repeated(label, count) for label in labels), *columns]))


def _blocks(outcome: Outcome, states: list[str]) -> Iterator[list[Any]]:
    errors = {failure.run: failure.error for failure in outcome.failures}
    means = outcome.means
    runs = np.unique([*errors, *(means.runs.tolist() if means else [])])
    figures = np.full((len(runs), len(states) + 2), np.nan)
    if means:
        columns = [*(states.index(q.name) for q in outcome.quantities), -2, -1]
        rows = np.searchsorted(runs, means.runs)
        figures[rows[:, np.newaxis], columns] = np.column_stack(
            [means.squared_errors, means.nees, means.nis]
        )
    for start in range(0, len(runs), _ROWS_AT_ONCE):
        block = slice(start, start + _ROWS_AT_ONCE)
        names = runs[block].tolist()
        run_column = names if runs.dtype.kind == "U" else runs[block]
        yield [run_column, *figures[block].T, [errors.get(name, "") for name in names]]


def _repeated(value: Any, count: int) -> Any:
    if isinstance(value, int | float):
        return np.full(count, value)
    return [value if isinstance(value, str) else json.dumps(value, default=str)] * count
