"""The terms that a table offers, and their values."""

import re
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from estimators.regression.terms import INTERCEPT, Term, parse_term
from testbed.core.arrays import Floats, Indices
from testbed.errors import InputError, listing
from testbed.io import runs
from testbed.io.estimate_table import PREFIXES
from testbed.io.tables import Table
from testbed.io.tables.cells import is_missing

_LIKE_A_NUMBER = re.compile(
    r"[-+−(]?(\d+([.,'\s]\d{3})*([.,]\d*)?|[.,]\d+)([ed][-+−]?\d+)?[-)%]?|true|false", re.I
)


class _Names(Collection[str]):
    """A table's names, which match in any letter case."""

    def __init__(self, table: Table) -> None:
        self._table = table

    def __contains__(self, name: object) -> bool:
        return self._table.find(str(name)) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self._table.names)

    def __len__(self) -> int:
        return len(self._table.names)


def table_terms(table: Table, texts: Iterable[str], intercept: bool) -> dict[Term, Term]:
    """Each distinct term as it was first spelt, under a key that has the table's own names."""
    terms: dict[Term, Term] = {}
    for text in texts:
        if intercept and text == INTERCEPT:
            if table.find(text) is None:
                continue
            text = f"({INTERCEPT})"
        try:
            term = parse_term(text, _Names(table))
        except InputError as error:
            raise InputError(f"{table.path}: {error}") from None
        key = Term("", tuple(sorted(str(table.find(name)) for name in term.factors)))
        terms.setdefault(key, term)
    return terms


def column_values(table: Table, name: str, rows: Indices, clock: str | None = None) -> Floats:
    """The numbers in these rows. A clock of dates or clock times gives its seconds."""
    try:
        values = table.numbers(name)
    except InputError:
        if clock is None or table.find(name) != clock:
            raise
        values = table.seconds(clock)
    infinite = np.zeros(len(values), bool)
    infinite[rows] = np.isinf(values[rows])
    runs.refuse(table, infinite, [name], "the value is infinite.")
    return values[rows]


def usual_candidates(
    table: Table, y: str, rows: Indices, taken: Collection[str | None], intercept: bool
) -> tuple[list[str], list[str]]:
    """The columns not `taken` that can be terms in these rows, and notes on the rest."""
    responses = _other_responses(table, y)
    by_reason = {"as other responses": responses} if responses else {}
    for name in table.names:
        if name not in (y, *taken, *responses):
            by_reason.setdefault(_objection(table, name, rows, intercept), []).append(name)
    candidates = by_reason.pop("", [])
    return candidates, [f"Passed over {why}: {listing(names)}." for why, names in by_reason.items()]


def _other_responses(table: Table, y: str) -> list[str]:
    """In a table of only x1, x2, … and y1, y2, …, such as Hoff's, no y explains another."""
    responses = [name for name in table.names if re.fullmatch(r"y\d+", name)]
    regressors = [name for name in table.names if re.fullmatch(r"x\d+", name)]
    is_such = y in responses and regressors and len(responses + regressors) == len(table.names)
    return [name for name in responses if name != y] if is_such else []


def _objection(table: Table, name: str, rows: Indices, intercept: bool) -> str:
    if name == table.find("run"):
        return "as the names of the runs"
    if name.casefold().startswith(PREFIXES):
        return "as an estimator's account of its errors"
    try:
        values = table.numbers(name)[rows]
    except InputError:
        if _is_text(table.labels(name)):
            return "as text"
        raise
    present = values[~np.isnan(values)]
    if 2 * len(present) < len(values):
        return "as mostly empty"
    # A model without a constant of its own may be meant to take one from the table.
    if (present == (present[:1] if intercept else 0)).all():
        return "as constant"
    return ""


def _is_text(cells: list[str]) -> bool:
    """Whether most cells are not even meant as numbers. Otherwise a bad one is a fault."""
    present = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(bool(_LIKE_A_NUMBER.fullmatch(cell)) for cell in present)
    return 2 * numbers < len(present)
