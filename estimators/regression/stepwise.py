"""Stepwise regression: chooses the terms of y = X b + e, and finds b by least squares.

It assumes that the terms are free of noise. The plain standard errors and partial F also assume
that e is white, and the coloured ones only that it is stationary.

Source: Hoff, College of Aeronautics report 9709 (Cranfield, 1997), section 2.2.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from estimators.regression.collinearity import Collinearity
from estimators.regression.coloured import noise_covariance
from estimators.regression.design import Design, build_design
from estimators.regression.goodness import fit_statistics
from estimators.regression.options import RegressionOptions
from estimators.regression.result import Regression
from estimators.regression.selection import Search
from estimators.regression.solution import (
    by_householder,
    by_normal_equations,
    normal_equation_warnings,
)
from estimators.regression.subspace import Subspace
from estimators.regression.terms import INTERCEPT, Term, distinct_terms
from testbed.core.arrays import Floats, read_only
from testbed.errors import InputError


def stepwise(
    columns: Mapping[str, ArrayLike],
    y: ArrayLike,
    candidates: Sequence[str],
    hold: Sequence[str] = (),
    options: RegressionOptions | None = None,
    *,
    breaks: ArrayLike = (),
) -> Regression:
    """Choose among the candidates. The terms in `hold` are in the model throughout.

    Rows are in order of time, and `breaks` lists those at which a separate stretch begins. A row
    with NaN in y or in any term is left out.
    """
    options = options or RegressionOptions()
    constant = [Term(INTERCEPT, ())] if options.intercept else []
    terms = constant + distinct_terms([*hold, *candidates], columns)
    design = build_design(columns, y, terms, breaks)
    subspace = Subspace(design)
    fixed = len(constant) + len(distinct_terms(hold, columns))
    held = subspace.independent(range(fixed))
    if len(held) >= design.rows:
        raise InputError(
            f"{fixed} terms need at least {fixed + 1} rows with every value, "
            f"and there are {design.rows}"
        )
    noise = _noise(design, subspace, held, options) if options.f_test == "coloured" else None
    search = Search(design, subspace, held, noise)
    search.run(options)
    return _regression(design, subspace, search, held, options)


def fit(
    columns: Mapping[str, ArrayLike],
    y: ArrayLike,
    terms: Sequence[str],
    options: RegressionOptions | None = None,
    *,
    breaks: ArrayLike = (),
) -> Regression:
    """Fit all of these terms, but for any that is an exact combination of those before it."""
    return stepwise(columns, y, (), terms, options, breaks=breaks)


def _noise(
    design: Design, subspace: Subspace, held: list[int], options: RegressionOptions
) -> Floats:
    """The noise's covariance in the subspace, judged from what all the candidates leave.

    A smaller model's residuals hold the missing terms, which would pass for coloured noise.
    """
    model = subspace.independent(range(len(design.terms)))
    if 2 * len(model) > design.rows:
        search = Search(design, subspace, held)
        search.run(options)
        model = search.model
    full = subspace.project(model)
    basis = full.basis.T @ subspace.axes.T
    residuals = subspace.axes @ full.remainders[:, -1]
    return noise_covariance(basis, residuals, design.breaks, along=subspace.axes.T)


def _outcome(design: Design, subspace: Subspace, search: Search) -> list[str]:
    """A warning where the search ended in a way that the figures alone would not show."""
    spare = design.rows - len(search.model)
    could_enter = np.count_nonzero(~np.isnan(search.f)) > len(search.model)
    if subspace.variations[-1] <= search.fit.rounding[-1]:
        return ["y does not vary, so there is nothing to explain."]
    if search.fit.explained[-1]:
        return ["The fit is exact, so the standard errors and F show only rounding."]
    if could_enter and not search.steps and len(search.model) == design.has_intercept:
        return ["No candidate passed the test to enter."]
    if search.steps and len(design.terms) >= design.rows:
        return [
            f"With {len(design.terms)} terms to choose from and only {design.rows} rows, some fit "
            f"by chance. The standard errors, on {spare} degrees of freedom, do not allow for that."
        ]
    return []


def _regression(
    design: Design, subspace: Subspace, search: Search, held: list[int], options: RegressionOptions
) -> Regression:
    model = sorted(search.model)
    others = [term for term in range(len(design.terms)) if term not in model]
    projection = subspace.project(model)
    collinearity = Collinearity(design, subspace, model, projection)
    warnings = _outcome(design, subspace, search) + collinearity.warnings(others)
    if options.method == "normal":
        warnings += normal_equation_warnings(collinearity.condition_number)
        solution = by_normal_equations(design, subspace, model)
    else:
        solution = by_householder(design, subspace, model)
    statistics = fit_statistics(
        design,
        len(model),
        solution.residuals,
        np.einsum("ij,ij->j", solution.basis, solution.basis),
        float(subspace.variations[-1]),
        float(projection.rounding[-1]),
    )
    root = solution.root / design.scales[model, np.newaxis]
    coloured = root @ noise_covariance(solution.basis, solution.residuals, design.breaks) @ root.T
    residuals = np.full(len(design.complete), np.nan)
    residuals[design.complete] = design.scales[-1] * solution.residuals
    return Regression(
        model=tuple(design.terms[term] for term in model),
        values=read_only(solution.values * design.scales[-1] / design.scales[model]),
        covariance=read_only(statistics.residual_variance * (root @ root.T)),
        covariance_coloured=read_only(design.scales[-1] ** 2 * (coloured + coloured.T) / 2),
        inflation=read_only(collinearity.inflation),
        condition_number=collinearity.condition_number,
        statistics=statistics,
        steps=tuple(search.steps),
        held=tuple(design.names(held)),
        left_out={
            design.terms[term].name: None if np.isnan(search.f[term]) else float(search.f[term])
            for term in others
        },
        residuals=read_only(residuals),
        warnings=tuple(warnings),
    )
