"""One QR factorisation of all the terms and y, from which any model's fit follows cheaply.

With [X y] = Q R, the columns of R have the lengths and angles of the data, but as few entries as
there are terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from estimators.regression.design import Design
from testbed.core.arrays import Flags, Floats

# A sum this small beside the size of its parts is what rounding left of zero.
_ROUNDING = 16 * np.finfo(float).eps


@dataclass(frozen=True)
class Projection:
    """Every term, and last y, fitted by the terms of one model."""

    basis: Floats  # (coordinates, model), orthonormal
    inverse: Floats  # (model, model): the model's columns times this are `basis`.
    weights: Floats  # (model, terms + 1): the coefficients of each fit
    remainders: Floats  # (coordinates, terms + 1): what each fit leaves
    squares: Floats  # (terms + 1,): the remainders' sums of squares
    rounding: Floats  # (terms + 1,): the sum of squares that rounding alone could leave

    @property
    def explained(self) -> Flags:
        """Which are exact combinations of the model's terms."""
        return self.squares <= self.rounding


class Subspace:
    def __init__(self, design: Design) -> None:
        centred, self.means = design.centred()
        # The rounding in a number goes with its size before centring.
        self._sizes = np.sqrt(np.einsum("ij,ij->i", design.series, design.series))
        self.axes, self.columns = qr(
            centred.T, mode="economic", overwrite_a=True, check_finite=False
        )
        # Sums of squares about the mean, or about zero in a model without a constant.
        self.variations = np.square(self.columns[int(design.has_intercept) :]).sum(axis=0)

    def project(self, model: Sequence[int]) -> Projection:
        basis, triangle = np.linalg.qr(self.columns[:, model])
        inverse = np.linalg.inv(triangle)
        along = basis.T @ self.columns
        remainders = self.columns - basis @ along
        remainders -= basis @ (basis.T @ remainders)  # Once leaves rounding along the basis.
        weights = inverse @ along
        rounding = _ROUNDING * (self._sizes + self._sizes[list(model)] @ np.abs(weights))
        squares = np.square(remainders).sum(axis=0)
        return Projection(basis, inverse, weights, remainders, squares, rounding**2)

    def independent(self, terms: Sequence[int]) -> list[int]:
        """These terms, less each one that is an exact combination of those before it."""
        kept, most = list(terms), len(self.columns)
        while (dependent := self._explained_by_earlier(kept[:most])).any():
            del kept[np.argmax(dependent)]
        return kept[:most]

    def _explained_by_earlier(self, terms: list[int]) -> Flags:
        """Right up to the first such term, and meaningless after it."""
        triangle = np.linalg.qr(self.columns[:, terms], mode="r")
        remainders = np.diag(triangle)
        unit = triangle / np.where(remainders == 0, 1, remainders)[:, np.newaxis]
        np.fill_diagonal(unit, 1.0)
        # Column j of the inverse holds the weights that make term j's remainder.
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = self._sizes[terms] @ np.abs(np.linalg.inv(unit))
        return np.abs(remainders) <= _ROUNDING * sizes
