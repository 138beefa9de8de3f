"""Stepwise regression on a table: the function under `testbed regress`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from estimators.regression.options import RegressionOptions
from estimators.regression.result import Regression
from estimators.regression.stepwise import stepwise
from estimators.regression.table_rows import chosen_rows, clock_column, clock_notes
from estimators.regression.table_terms import column_values, table_terms, usual_candidates
from estimators.regression.terms import Term, polynomial_terms
from testbed.core.arrays import Floats
from testbed.core.quantity import as_names
from testbed.errors import InputError, listing
from testbed.io.json_file import FORMAT, strict, write_json
from testbed.io.output import prepare_folder
from testbed.io.tables import Table, TableSource, table_of

_RESULT = "result.json"


def regress(
    data: TableSource,
    y: str,
    *,
    x: str | Sequence[str] | None = None,
    hold: str | Sequence[str] = (),
    start_with: str | Sequence[str] = (),
    all_terms: bool = False,
    degree: int = 1,
    time: str | None = None,
    rate: float | None = None,
    start: float | None = None,
    end: float | None = None,
    out: str | PathLike[str] | None = None,
    **options: Any,
) -> Regression:
    """Choose and fit the terms that explain the column `y` of a file, or of columns in memory.

    `x` lists the candidates, such as "alpha", "alpha^2" or "alpha*q"; by default, the other
    columns. `degree` adds their powers and products. The terms in `hold` always stay, and with
    `all_terms` so does every candidate. Those in `start_with` are in the model at first, and may
    leave. Only rows from `start` to `end` seconds are used.

    The options are `f_enter`, `f_leave`, `f_test`, `min_gain`, `method` and `intercept`.
    """
    settings = RegressionOptions(**options)
    table, hold, x = table_of(data), as_names(hold), as_names(x)
    start_with = as_names(start_with)
    asked = table_terms(table, hold + x + start_with, settings.intercept)
    table = table.with_columns([y, *_columns_of(asked)])
    own_y = str(table.find(y))
    if out is not None:
        prepare_folder(Path(out), [_RESULT], [table.path])
    clock = clock_column(table, time, rate, {own_y, *_columns_of(asked)})
    rows = chosen_rows(table, clock, rate, start, end)
    response = column_values(table, y, rows.indices, clock)
    if np.isnan(response).all():
        raise InputError(f"{table.path}: the column {y!r} has no values to fit")

    notes: list[str] = []
    held = table_terms(table, hold, settings.intercept)
    if not x:
        taken = {clock, None if time else table.find("time")}
        taken |= {key.factors[0] for key in held if len(key.factors) == 1}
        x, notes = usual_candidates(
            table, own_y, rows.indices[~np.isnan(response)], taken, settings.intercept
        )
        notes += clock_notes(clock, time, {own_y, *_columns_of(asked)})
        if not x and not asked:
            raise InputError(" ".join([f"{table.path}: no column can explain {y!r}.", *notes]))
    terms = _with_products(table, hold + x + start_with, degree, settings.intercept)
    for term in (term for key, term in terms.items() if own_y in key.factors):
        raise InputError(
            f"{table.path}: {y!r} is to be explained, so {term.name!r} cannot be a term"
        )

    names = dict.fromkeys(name for term in terms.values() for name in term.factors)
    columns = {name: column_values(table, name, rows.indices, clock) for name in names}
    notes += _gap_notes({y: response, **columns})
    candidates = [term.name for term in terms.values()]
    kept = candidates if all_terms else [term.name for term in held.values()]
    first = [terms[key].name for key in table_terms(table, start_with, settings.intercept)]
    try:
        result = stepwise(
            columns, response, candidates, kept, settings, start=first, breaks=rows.breaks
        )
    except InputError as error:
        raise InputError(" ".join([f"{table.path}: {error}".rstrip(".") + ".", *notes])) from None
    result = replace(result, notes=tuple(notes))
    if out is not None:
        asked_for = {"from": start, "to": end, "all": all_terms, **settings.model_dump()}
        heading = {"format": FORMAT, "data": str(table.path), "y": y}
        write_json(Path(out) / _RESULT, heading | result.as_json() | {"options": strict(asked_for)})
    return result


def _columns_of(terms: Mapping[Term, Term]) -> list[str]:
    return [name for key in terms for name in key.factors]


def _with_products(
    table: Table, texts: list[str], degree: int, intercept: bool
) -> dict[Term, Term]:
    terms = table_terms(table, texts, intercept).values()
    plain = [term.factors[0] for term in terms if len(term.factors) == 1]
    return table_terms(table, texts + polynomial_terms(plain, degree), intercept)


def _gap_notes(columns: Mapping[str, Floats]) -> list[str]:
    gaps = {name: np.isnan(values) for name, values in columns.items()}
    lacking = np.logical_or.reduce(list(gaps.values()))
    if not lacking.any():
        return []
    names = listing(name for name, gap in gaps.items() if gap.any())
    return [f"Left out {lacking.sum():,} of {len(lacking):,} rows for missing values in {names}."]
