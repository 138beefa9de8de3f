"""Least squares for one model, by Householder QR or by the normal equations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.regression.design import Design
from estimators.regression.powers import restored_tails
from estimators.regression.precision import accurate_combinations
from estimators.regression.subspace import Subspace
from testbed.core.arrays import Floats
from testbed.errors import InputError

_FLOAT_DIGITS = -np.log10(np.finfo(float).eps)
_FEWEST_DIGITS, _AMPLE_DIGITS = 3, 8
# Rounding in the data matters once the fit can magnify it this much.
_DELICATE = 1e3


@dataclass(frozen=True)
class Solution:
    """In the design's scaled units. X @ root is orthonormal, so (X'X)⁻¹ = root @ root.T."""

    values: Floats  # (model,)
    root: Floats  # (model, model)
    basis: Floats  # (model, rows): X @ root, transposed
    residuals: Floats  # (rows,)


def by_householder(design: Design, subspace: Subspace, model: Sequence[int]) -> Solution:
    """The QR solution, and one correction that removes its rounding errors.

    The first solution's residuals and X R⁻¹ are recomputed with extra digits. They make a new
    regression whose terms are all but orthonormal, which therefore loses no digits.
    """
    fit, rows = subspace.project(model), [*model, -1]
    values, root = _uncentred(fit.weights[:, -1], fit.inverse, subspace.means[rows])
    weights = np.block([[root.T, np.zeros((len(model), 1))], [-values, 1.0]])
    is_delicate = np.abs(root).max(initial=0) * np.sqrt(design.rows) > _DELICATE
    tails = restored_tails(design, rows) if is_delicate else design.tails[rows]
    recomputed = accurate_combinations(weights, design.series[rows], tails)
    second = _solved(recomputed[:-1], recomputed[-1])
    return Solution(
        values + root @ second.values, root @ second.root, second.basis, second.residuals
    )


def by_normal_equations(design: Design, subspace: Subspace, model: Sequence[int]) -> Solution:
    """Cholesky's solution of X'X b = X'y, for centred terms."""
    rows = [*model, -1]
    centred = design.series[rows] - subspace.means[rows, np.newaxis]
    solution = _solved(centred[:-1], centred[-1])
    values, root = _uncentred(solution.values, solution.root, subspace.means[rows])
    return Solution(values, root, solution.basis, solution.residuals)


def normal_equation_warnings(condition: float) -> list[str]:
    """Forming X'X squares the condition number. Refuses where that leaves almost nothing."""
    digits = _FLOAT_DIGITS - 2 * np.log10(condition)
    cause = f"the terms have a condition number of {condition:.2g}, so the normal equations"
    if digits < _FEWEST_DIGITS:
        raise InputError(f"{cause} would lose nearly every digit. Use the method 'householder'.")
    if digits < _AMPLE_DIGITS:
        return [f"Here {cause} keep only about {digits:.0f} digits. Use the method 'householder'."]
    return []


def _solved(terms: Floats, y: Floats) -> Solution:
    root = np.linalg.inv(np.linalg.cholesky(terms @ terms.T).T)
    values = root @ (root.T @ (terms @ y))
    return Solution(values, root, root.T @ terms, y - values @ terms)


def _uncentred(values: Floats, root: Floats, means: Floats) -> tuple[Floats, Floats]:
    """Move the means into the constant, which is first. Without one they are all zero."""
    values, root = values.copy(), root.copy()
    values[:1] += means[-1] - means[:-1] @ values
    root[:1] -= means[:-1] @ root
    return values, root
