"""A model's terms: columns, and their powers and products, written like `alpha^2*q`."""

import re
from collections import Counter
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from estimators.regression.precision import product_error
from testbed.core.arrays import Floats
from testbed.errors import InputError, suggestion

INTERCEPT = "intercept"
MOST_TERMS = 500
HIGHEST_DEGREE = 20

_TIMES = re.compile(r"(?<!\*)\*(?!\*)")
_POWER = re.compile(r"(.+?)\s*(?:\^|\*\*)\s*([0-9]{1,9})")


@dataclass(frozen=True)
class Term:
    """The product of the columns in `factors`, which may repeat. Without any it is the constant."""

    name: str
    factors: tuple[str, ...]

    def values(self, columns: Mapping[str, Floats]) -> tuple[Floats | float, Floats | float]:
        """The product, and what rounding took from it. High powers need that second part."""
        if not self.factors:
            return 1.0, 0.0
        product = columns[self.factors[0]]
        tail: Floats | float = 0.0
        with np.errstate(all="ignore"):
            for column in (columns[name] for name in self.factors[1:]):
                product, tail = product * column, tail * column + product_error(product, column)
        return product, tail


def parse_term(text: str, names: Collection[str]) -> Term:
    """The term that `text` spells. A column whose own name looks like a product comes first."""
    too_high = InputError(f"the term {text!r} has a degree above {HIGHEST_DEGREE}, the limit")
    if text not in names and len(_TIMES.findall(text)) >= HIGHEST_DEGREE:
        raise too_high
    factors = _product(text, names)
    if factors is None:
        raise InputError(_fault(text, names))
    if len(factors) > HIGHEST_DEGREE:
        raise too_high
    return Term(text, tuple(sorted(factors)))


def distinct_terms(texts: Iterable[str], names: Collection[str]) -> list[Term]:
    """The terms in order, each under its first spelling: `q*alpha` repeats `alpha*q`."""
    terms: dict[tuple[str, ...], Term] = {}
    for term in (parse_term(text, names) for text in texts):
        terms.setdefault(term.factors, term)
    return list(terms.values())


def polynomial_terms(names: Sequence[str], degree: int) -> list[str]:
    """The columns, and then all their powers and products up to this degree."""
    if not 1 <= degree <= HIGHEST_DEGREE:
        raise InputError(f"the degree must be from 1 to {HIGHEST_DEGREE}, not {degree}")
    if (count := comb(len(names) + degree, degree) - 1) > MOST_TERMS:
        raise InputError(
            f"{len(names)} columns make {count} terms up to degree {degree}, and the limit is "
            f"{MOST_TERMS}. Name fewer columns or lower the degree."
        )
    return list(names) + [
        _spelled(factors)
        for order in range(2, degree + 1)
        for factors in combinations_with_replacement(names, order)
    ]


def _spelled(factors: Iterable[str]) -> str:
    return "*".join(
        (f"({name})" if "*" in name or "^" in name else name) + (f"^{power}" if power > 1 else "")
        for name, power in Counter(factors).items()
    )


def _product(text: str, names: Container[str]) -> list[str] | None:
    if column := _column(text, names):
        return [column]
    for sign in _TIMES.finditer(text):
        if first := _power(text[: sign.start()], names):
            rest = _product(text[sign.end() :], names)
            return first + rest if rest else _power(text, names)
    return _power(text, names)


def _power(text: str, names: Container[str]) -> list[str] | None:
    if column := _column(text, names):
        return [column]
    if (power := _POWER.fullmatch(text.strip())) and (column := _column(power[1], names)):
        return [column] * min(int(power[2]), HIGHEST_DEGREE + 1) or None
    return None


def _column(text: str, names: Container[str]) -> str | None:
    bare = text.strip()
    spellings = [text, bare, *([bare[1:-1]] if bare[:1] + bare[-1:] == "()" else [])]
    return next((name for name in spellings if name in names), None)


def _fault(text: str, names: Collection[str]) -> str:
    for part in _TIMES.split(text):
        name = re.split(r"\^|\*\*", part)[0].strip()
        if (name or not text.strip()) and not _column(name, names):
            within = "" if name == text else f", which the term {text!r} needs"
            return f"there is no column {name!r}{within}. {suggestion(name, names)}"
    return (
        f"{text!r} is not a term. Write a column, a whole power from 1 up such as alpha^2, "
        "or a product such as alpha*q."
    )
