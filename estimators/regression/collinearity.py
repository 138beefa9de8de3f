"""Finds terms that the data can hardly tell apart. No measure here depends on units."""

from collections.abc import Sequence

import numpy as np

from estimators.regression.design import Design
from estimators.regression.subspace import Projection, Subspace
from testbed.core.arrays import Floats, Indices
from testbed.errors import listing

_HIGH_INFLATION = 10.0
# A term left out is a near copy of the model's terms when they explain all but this share of it.
_NEAR_COPY = 0.01
_MOST_COPIES_NAMED = 5
# Of the terms that together imitate another, those with this share of the largest part are named.
_NOTABLE_PART = 0.1


class Collinearity:
    def __init__(
        self, design: Design, subspace: Subspace, model: Sequence[int], fit: Projection
    ) -> None:
        self._design, self._variations, self._fit = design, subspace.variations, fit
        self._first = first = int(design.has_intercept)
        self._slopes = np.array(model[first:], int)
        self._lengths = np.sqrt(self._variations[self._slopes])
        inverse = self._lengths[:, np.newaxis] * fit.inverse[first:, first:]
        self._covariance = inverse @ inverse.T  # Of the terms scaled to unit length.
        self._inflation = np.diag(self._covariance)
        self.condition_number = float(np.linalg.cond(inverse)) if inverse.size else 1.0

    @property
    def inflation(self) -> Floats:
        """How many times each term's variance is what it would be without the other terms."""
        return np.r_[[np.nan] * self._first, self._inflation]

    def warnings(self, others: Sequence[int]) -> list[str]:
        """About the model's terms, and about the `others` that were left out."""
        found = []
        if (inflated := self._inflated()).size:
            found.append(
                f"Collinear terms: {listing(self._design.names(inflated))}. Variance inflation "
                f"reaches {self._inflation.max():.3g} and the condition number is "
                f"{self.condition_number:.3g}, so the data fix their joint effect far better "
                "than each value."
            )
        near = self._fit.explained | (self._fit.squares < _NEAR_COPY * self._variations)
        copies = [term for term in others if near[term]]
        found += [self._about_copy(term) for term in copies[:_MOST_COPIES_NAMED]]
        if rest := copies[_MOST_COPIES_NAMED:]:
            found.append(f"Also left out and collinear: {listing(self._design.names(rest))}.")
        return found

    def _inflated(self) -> Indices:
        """The terms with a high variance inflation, and those that cause it."""
        high = self._inflation > _HIGH_INFLATION
        parts = np.abs(self._covariance - np.diag(self._inflation))[high]
        causes = parts >= _NOTABLE_PART * parts.max(axis=1, keepdims=True, initial=0)
        return self._slopes[high | causes.any(axis=0)]

    def _about_copy(self, term: int) -> str:
        name, fit = self._design.terms[term].name, self._fit
        if self._variations[term] <= fit.rounding[term]:
            return f"{name!r} is left out, because it does not vary."
        parts = np.abs(fit.weights[self._first :, term]) * self._lengths
        sources = listing(self._design.names(self._slopes[parts >= _NOTABLE_PART * parts.max()]))
        if fit.explained[term]:
            return f"{name!r} is left out, because it is exactly collinear with {sources}."
        return (
            f"{name!r} is left out, but is nearly collinear with {sources} (variance inflation "
            f"{self._variations[term] / fit.squares[term]:.3g}), which may carry its effect."
        )
