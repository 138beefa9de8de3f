"""Warnings about how a search ended, where its figures alone would not show it."""

import numpy as np
from scipy.special import fdtrc

from estimators.regression.options import RegressionOptions
from estimators.regression.selection import Search
from testbed.errors import listing

# A search has stalled if all the candidates leave less than this share of its sum of squares,
_FAR_BETTER = 0.75
# and if chance would do that less often than this.
_CHANCE = 1e-3


def outcome_warnings(search: Search, options: RegressionOptions) -> list[str]:
    design, fit = search.design, search.fit
    if search.subspace.variations[-1] <= fit.rounding[-1]:
        return ["y does not vary, so there is nothing to explain."]
    if fit.explained[-1]:
        return ["The fit is exact, so the standard errors and F show only rounding."]
    could_enter = np.count_nonzero(~np.isnan(search.f)) > len(search.model)
    if could_enter and (stall := _stall(search, options)):
        return [stall]
    if could_enter and len(search.model) == design.has_intercept:
        return ["No candidate passed its test."]
    if search.steps and len(design.terms) >= design.rows:
        return [
            f"With {len(design.terms)} terms to choose from and only {design.rows} rows, some fit "
            "by chance. The standard errors do not allow for that."
        ]
    return []


def _stall(search: Search, options: RegressionOptions) -> str:
    """Terms that explain y only together never enter one at a time. A joint F test finds them."""
    design, subspace = search.design, search.subspace
    others = [term for term in range(len(design.terms)) if term not in search.model]
    model = subspace.independent(search.model + others)
    added, freedom = len(model) - len(search.model), design.rows - len(model)
    if added < 2 or freedom < 1:
        return ""
    full = Search(design, subspace, model, search.noise)
    before, after = search.fit.squares[-1], max(full.fit.squares[-1], full.fit.rounding[-1])
    gain, variation = (before - after) / added, subspace.variations[-1]
    if after > _FAR_BETTER * before or gain < options.min_gain * variation:
        return ""
    variance = after / freedom
    if search.noise is not None:
        directions = full.fit.basis[:, -added:]
        variance = max(np.trace(directions.T @ search.noise @ directions), full.fit.rounding[-1])
        variance /= added
    if gain < options.f_enter * variance or fdtrc(added, freedom, gain / variance) > _CHANCE:
        return ""
    free = search.chosen + model[-added:]
    strong = [term for term in free if full.f[term] >= options.f_enter]
    return (
        f"The search stalled: all the candidates together leave {100 * after / before:.2g}% of "
        f"its residual sum of squares. Try --start-with for each of "
        f"{listing(design.names(strong or free))}, or --all."
    )
