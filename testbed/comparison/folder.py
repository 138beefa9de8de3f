"""Reads a folder of results, and checks that its summary and its runs belong together."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from testbed.comparison.side import Runs, Side
from testbed.comparison.stored import StoredCase, read_summary
from testbed.core.arrays import Floats
from testbed.errors import InputError
from testbed.io.tables import Table, read_table

FILES = ("summary.json", "runs.csv")
# A spreadsheet may keep few digits. Beyond this share, the figures are another campaign's.
_MOST_ROUNDING = 1e-3


def results_folder(path: Path) -> Path:
    """The folder, which may also be named by its summary.json."""
    folder = path.parent if path.name == FILES[0] and path.is_file() else path
    wanted = "Name an output folder of run, filter or score."
    if not folder.is_dir():
        cause = "this is not a folder" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder}: {cause}. {wanted}")
    for name in FILES:
        if not (folder / name).is_file():
            raise InputError(f"{folder}: this folder has no {name}. {wanted}")
    return folder


def read_folder(folder: Path) -> list[Side]:
    summary, table = read_summary(folder / FILES[0]), read_table(folder / FILES[1])
    rows: dict[str, list[int]] = defaultdict(list)
    for row, key in enumerate(table.labels("case")):
        rows[key].append(row)
    known = set(map(str, range(len(summary.cases))))
    for key in (key for key in rows if key not in known):
        raise _mismatch(table, f"summary.json has no case {key!r}", rows[key][0])

    states = dict.fromkeys(f"mse.{state}" for case in summary.cases for state in case.rmse)
    columns = {name: _figures(table, name) for name in (*states, "nees", "nis")}
    names, failed = table.labels("run"), np.array([bool(why) for why in table.labels("failure")])
    sides = []
    for index, case in enumerate(summary.cases):
        own = rows[str(index)]
        wanted = (*(f"mse.{state}" for state in case.rmse), "nees", "nis")
        runs = Runs([names[row] for row in own], failed[own], {n: columns[n][own] for n in wanted})
        try:
            rounding = _checked(case, runs)
        except InputError as error:
            raise _mismatch(table, f"case {index} ({case.estimator!r}) {error}") from None
        for values in runs.figures.values():
            values[runs.failed | np.isinf(values)] = np.nan
        sides.append(Side(summary, index, Runs(runs.names, runs.failed, runs.figures, rounding)))
    return sides


def _figures(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    for row in np.flatnonzero(values < 0)[:1] if name.startswith("mse.") else ():
        place = f"{table.path}, {table.place(int(row))}, column {name!r}"
        raise InputError(f"{place}: a mean of squares cannot be negative")
    return values


@np.errstate(all="ignore")
def _checked(case: StoredCase, runs: Runs) -> float:
    """Raises unless these are the case's runs. Gives the share by which rounding moved them."""
    for what, found, stated in (
        ("runs", len(runs.names), case.runs),
        ("failed runs", int(runs.failed.sum()), case.failed_runs),
    ):
        if found != stated:
            raise InputError(f"has {found:,} {what} here, but {stated:,} in summary.json")
    for name, count in Counter(runs.names).most_common(1):
        if count > 1:
            raise InputError(f"has run {name!r} {count} times")
    _check_nis(case, runs.figures["nis"])
    rounding = 0.0
    for state, error in case.rmse.items():
        squares = runs.figures[f"mse.{state}"]
        rms = float(np.sqrt(np.nansum(squares) / np.isfinite(squares).sum()))
        if error is not None and not abs(rms - error) <= _MOST_ROUNDING * error:
            raise InputError(
                f"has an rms error of {rms:.6g} in {state!r} here, but {error:.6g} in summary.json"
            )
        rounding = max(rounding, abs(rms / error - 1) if error else 0.0)
    return rounding


def _check_nis(case: StoredCase, by_run: Floats) -> None:
    """Without a truth, this is all that ties the files. The NIS is a weighted mean of the runs'."""
    nis, known = case.scores.get("nis"), by_run[np.isfinite(by_run)]
    if case.rmse or case.failed_runs or not nis or nis.value is None or nis.gated_share:
        return
    slack = 1 + _MOST_ROUNDING
    if known.size and not known.min() / slack <= nis.value <= known.max() * slack:
        raise InputError(
            f"has a NIS of {known.mean():.6g} here, but {nis.value:.6g} in the summary"
        )


def _mismatch(table: Table, cause: str, row: int | None = None) -> InputError:
    place = table.path if row is None else f"{table.path}, {table.place(row)}"
    return InputError(
        f"{place}: {cause}. The table is cut short, edited or from other results, so restore it "
        "or make the folder again."
    )
