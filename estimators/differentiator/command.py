"""The function under `testbed differentiate`: columns of a table in, estimates.csv out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from estimators.differentiator.derivatives import Derivatives, differentiate_signal
from estimators.differentiator.options import Options
from estimators.differentiator.signals import Signal, Signals
from testbed.core.quantity import as_names
from testbed.errors import InputError
from testbed.harness.progress import progress_bar
from testbed.harness.results import Folder
from testbed.io.json_file import FORMAT, write_json
from testbed.io.output import prepare_folder
from testbed.io.runs import RunName
from testbed.io.tables import TableSource, write_columns

_FILES = ("estimates.csv", "result.json")
_COLUMNS = {
    "value": "{}",
    "first": "{}_d1",
    "second": "{}_d2",
    "value_sigma": "sigma.{}",
    "first_sigma": "sigma.{}_d1",
    "second_sigma": "sigma.{}_d2",
}
_LEVELS = ("samples", "held", "order", "lag", "time_constant", "measurement_sigma")


@dataclass(frozen=True, repr=False)
class Differentiation:
    """`estimates` has the columns of estimates.csv by name, and `summary` is result.json."""

    estimates: dict[str, Any]
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Differentiation with the columns {', '.join(self.estimates)}>"


def differentiate(
    data: TableSource,
    columns: str | Sequence[str],
    *,
    time: str | None = None,
    time_unit: str | None = None,
    rate: float | None = None,
    angles: str | Sequence[str] = (),
    out: Folder | None = None,
    progress: bool = False,
    **options: Any,
) -> Differentiation:
    """Smooth and differentiate columns of a file, or of a mapping from names to arrays.

    `options` are `order`, `lag`, `measurement_sigma`, `process_density`, `tuning` and
    `keep_repeats`. Files are written only if `out` names a folder.
    """
    settings = Options(**options)
    source = Signals(data, as_names(columns), as_names(angles), time, time_unit, rate)
    estimates = _empty_estimates(source)
    if out is not None:
        prepare_folder(Path(out), _FILES, [source.table.path])
    levels = []
    with progress_bar(len(source.signals) * len(source.rows), progress) as bar:
        for signal in source.signals:
            for run, rows in source.rows.items():
                found = _differentiate_run(source, signal, run, settings)
                for field, pattern in _COLUMNS.items():
                    estimates[pattern.format(signal.name)][rows] = getattr(found, field)
                levels.append(_levels(signal, run if source.runs else None, found))
                bar.update()
    summary = {
        "format": FORMAT,
        "data": str(source.table.path),
        "rows": len(source.seconds),
        "step": source.usual_step,
        "options": settings.model_dump(),
        "signals": levels,
        "notes": source.notes,
    }
    if out is not None:
        write_columns(Path(out) / _FILES[0], estimates)
        write_json(Path(out) / _FILES[1], summary)
    return Differentiation(estimates, summary)


def _empty_estimates(source: Signals) -> dict[str, Any]:
    clock = {"run": source.runs} if source.runs else {}
    names = [pattern.format(s.name) for s in source.signals for pattern in _COLUMNS.values()]
    for name, count in Counter([*names, *clock, "time"]).items():
        if count > 1:
            raise InputError(f"{source.table.path}: two results would be named {name!r}")
    return clock | {"time": source.seconds} | {n: np.empty(len(source.seconds)) for n in names}


def _differentiate_run(
    source: Signals, signal: Signal, run: RunName, settings: Options
) -> Derivatives:
    rows = source.rows[run]
    try:
        return differentiate_signal(
            source.seconds[rows], signal.values[rows], settings, full_turn=signal.full_turn
        )
    except InputError as error:
        place = f", run {run!r}" if source.runs else ""
        raise InputError(f"{source.table.path}{place}, column {signal.name!r}: {error}") from None


def _levels(signal: Signal, run: RunName | None, found: Derivatives) -> dict[str, Any]:
    return {
        "column": signal.name,
        "run": run,
        "unit": signal.unit,
        **{name: getattr(found, name) for name in (*_LEVELS, "process_density")},
        **{name: float(np.median(getattr(found, name))) for name in _COLUMNS if "sigma" in name},
    }
