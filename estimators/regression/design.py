"""The data of one regression: checked, without incomplete rows, and scaled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.regression.terms import INTERCEPT, MOST_TERMS, Term
from testbed.core.arrays import Flags, Floats, Indices, as_floats
from testbed.errors import InputError

MOST_CELLS = 100_000_000
# Variances square the ratio of two sizes, and must still fit in a float.
_WIDEST_EXPONENT = 400
# Residuals stay correlated across a few missing rows, so only a longer gap ends a stretch.
LONGEST_BRIDGED_GAP = 20


@dataclass(frozen=True)
class Design:
    """Each term and then y, as rows of `series`. The constant, if there is one, is first."""

    terms: tuple[Term, ...]
    series: Floats  # (terms + 1, rows), each divided by its scale
    tails: Floats  # What rounding took from `series`.
    scales: Floats  # Powers of two, so that scaling rounds nothing.
    breaks: Indices  # The rows at which a new stretch of time begins.
    complete: Flags  # Which of the caller's rows are used.

    @property
    def rows(self) -> int:
        return int(self.series.shape[1])

    @property
    def has_intercept(self) -> bool:
        return bool(self.terms) and not self.terms[0].factors

    def names(self, terms: Sequence[int] | Indices) -> list[str]:
        return [self.terms[index].name for index in terms]

    def centred(self) -> tuple[Floats, Floats]:
        """The series less their means, and those means. Without a constant nothing is taken."""
        means = np.zeros(len(self.series))
        if self.has_intercept:
            means[1:] = self.series[1:].mean(axis=1)
        return self.series - means[:, np.newaxis], means


def build_design(
    columns: Mapping[str, ArrayLike], y: ArrayLike, terms: Sequence[Term], breaks: ArrayLike
) -> Design:
    response = as_series(y, "y")
    _check_terms(terms, len(response))
    used = used_columns(columns, terms, len(response))
    complete = ~np.isnan(response)
    for column in used.values():
        complete &= ~np.isnan(column)
    if not complete.all():
        response = response[complete]
        used = {name: column[complete] for name, column in used.items()}
    if len(response) < 2:
        raise InputError(
            f"a regression needs at least 2 rows with every value, and there are {len(response)}"
        )
    series, tails = (np.zeros((len(terms) + 1, len(response))) for _ in range(2))
    for index, term in enumerate(terms):
        series[index], tails[index] = term.values(used)
    series[-1] = response
    scales = _scales(series, [*(repr(term.name) for term in terms), "y"])
    series /= scales[:, np.newaxis]
    tails /= scales[:, np.newaxis]
    return Design(tuple(terms), series, tails, scales, _breaks(breaks, complete), complete)


def used_columns(
    columns: Mapping[str, ArrayLike], terms: Sequence[Term], rows: int
) -> dict[str, Floats]:
    names = dict.fromkeys(name for term in terms for name in term.factors)
    if missing := [name for name in names if name not in columns]:
        raise InputError(f"the column {missing[0]!r} is missing")
    return {name: as_series(columns[name], f"column {name!r}", rows) for name in names}


def as_series(values: ArrayLike, name: str, rows: int | None = None) -> Floats:
    """A vector in which NaN marks a missing value."""
    array = as_floats(values, name)
    if array.size != max(array.shape, default=1) or rows not in (None, array.size):
        expected = "be a vector" if rows is None else f"have shape ({rows},)"
        raise InputError(f"{name} must {expected}, not shape {array.shape}")
    if np.isinf(array).any():
        raise InputError(f"{name} is infinite at index {np.argmax(np.isinf(array))}")
    return array.ravel()


def _check_terms(terms: Sequence[Term], rows: int) -> None:
    count = sum(bool(term.factors) for term in terms)
    if count > MOST_TERMS:
        raise InputError(f"there are {count} terms, and the limit is {MOST_TERMS}")
    if count * rows > MOST_CELLS:
        raise InputError(
            f"{count} terms of {rows:,} rows are more than the limit of {MOST_CELLS:,} values"
        )
    if sum(term.name == INTERCEPT for term in terms) > 1:
        raise InputError(f"{INTERCEPT!r} names the constant, so write the column as '(intercept)'")


def _scales(series: Floats, names: Sequence[str]) -> Floats:
    largest = np.maximum(series.max(axis=1), -series.min(axis=1))
    _, exponents = np.frexp(np.nextafter(largest, 0))  # So the constant stays 1.
    widest = np.maximum(np.abs(exponents), np.abs(exponents - exponents[-1]))
    for index in np.flatnonzero(~np.isfinite(largest) | (widest > _WIDEST_EXPONENT))[::-1]:
        raise InputError(
            f"{names[index]} reaches {largest[index]:.3g}, and variances cannot be held for sizes "
            "that are 120 powers of ten from 1 or from y. Give the data in other units."
        )
    return np.ldexp(1.0, exponents)


def _breaks(breaks: ArrayLike, complete: Flags) -> Indices:
    given = as_floats(breaks, "breaks").ravel()
    if not ((given == np.rint(given)) & (given >= 0) & (given <= len(complete))).all():
        raise InputError(f"breaks must be row numbers from 0 to {len(complete)}")
    kept = np.flatnonzero(complete)
    stretch = np.searchsorted(np.sort(given), kept, side="right")
    return 1 + np.flatnonzero((np.diff(stretch) > 0) | (np.diff(kept) > LONGEST_BRIDGED_GAP + 1))
