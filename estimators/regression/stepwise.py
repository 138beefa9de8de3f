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
from estimators.regression.outcome import outcome_warnings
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
    start: Sequence[str] = (),
    breaks: ArrayLike = (),
) -> Regression:
    """Choose among the candidates. The terms in `hold` are in the model throughout.

    Those in `start` are in it at first, and may leave.

    Rows are in order of time, and `breaks` lists those at which a separate stretch begins. A row
    with NaN in y or in any term is left out.
    """
    options = options or RegressionOptions()
    constant = [Term(INTERCEPT, ())] if options.intercept else []
    terms = constant + distinct_terms([*hold, *candidates, *start], columns)
    design = build_design(columns, y, terms, breaks)
    subspace = Subspace(design)
    fixed = len(constant) + len(distinct_terms(hold, columns))
    starting = {term.factors for term in distinct_terms(start, columns)}
    wanted = [k for k, term in enumerate(terms) if k < fixed or term.factors in starting]
    first = subspace.independent(wanted)
    held = [term for term in first if term < fixed]
    if len(first) >= design.rows:
        raise InputError(
            f"{len(wanted)} terms need at least {len(wanted) + 1} rows with every value, "
            f"and there are {design.rows}"
        )
    noise = _noise(design, subspace, first, options) if options.f_test == "coloured" else None
    search = Search(design, subspace, held, noise)
    search.run(options, first[len(held) :])
    return _regression(search, held, options)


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
    design: Design, subspace: Subspace, first: list[int], options: RegressionOptions
) -> Floats:
    """The noise's covariance in the subspace, judged from what all the candidates leave.

    A smaller model's residuals hold the missing terms, which would pass for coloured noise.
    """
    model = subspace.independent(range(len(design.terms)))
    if 2 * len(model) > design.rows:
        search = Search(design, subspace, first)
        search.run(options)
        model = search.model
    full = subspace.project(model)
    basis = full.basis.T @ subspace.axes.T
    residuals = subspace.axes @ full.remainders[:, -1]
    return noise_covariance(basis, residuals, design.breaks, along=subspace.axes.T)


def _regression(search: Search, held: list[int], options: RegressionOptions) -> Regression:
    design, subspace, model = search.design, search.subspace, sorted(search.model)
    others = [term for term in range(len(design.terms)) if term not in model]
    projection = subspace.project(model)
    collinearity = Collinearity(design, subspace, model, projection)
    warnings = outcome_warnings(search, options) + collinearity.warnings(others)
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
