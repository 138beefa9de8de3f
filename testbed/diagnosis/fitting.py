"""Rival explanations of a residual that should be white noise, and the choice among them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from testbed.core.arrays import Floats

_RISK = 1e-6


class Fit(NamedTuple):
    name: str
    coefficients: Floats
    left: Floats  # the residual after it
    terms: int


def regression(name: str, residual: Floats, regressors: Floats) -> Fit:
    """`residual` is (runs, steps), and `regressors` (runs, steps, terms). NaN is skipped."""
    regressors = np.nan_to_num(regressors)
    known = np.isfinite(residual)
    design = regressors[known]
    sizes = np.linalg.norm(design, axis=0)
    sizes = np.where(sizes > 0, sizes, 1.0)
    design = design / sizes
    solution = np.linalg.lstsq(design.T @ design, design.T @ residual[known], rcond=1e-13)[0]
    return Fit(name, solution / sizes, residual - regressors @ (solution / sizes), len(sizes))


def means(name: str, residual: Floats, axis: int | None) -> Fit:
    """One mean, or one for each step (axis 0) or for each run (axis 1)."""
    count = np.isfinite(residual).sum(axis=axis, keepdims=True)
    mean = np.nansum(residual, axis=axis, keepdims=True) / np.maximum(count, 1)
    return Fit(name, mean[count > 0], residual - mean, int((count > 0).sum()))


def variance_after(fit: Fit) -> float:
    return float(np.nansum(fit.left**2) / max(np.isfinite(fit.left).sum() - fit.terms, 1))


def best_of(fits: Iterable[Fit], residual: Floats, floor: float) -> tuple[Fit, float] | None:
    """The fit that explains most for its number of terms, if that is more than chance would.

    Also the log-likelihood that it gains. A variance below `floor` is not to be trusted.
    """
    count, before = int(np.isfinite(residual).sum()), float(np.nansum(residual**2))
    best, best_merit = None, 0.0
    for fit in fits:
        after = float(np.nansum(fit.left**2))
        if 2 * fit.terms > count or not (before - after) > count * floor:
            continue
        gain = count / 2 * math.log((before + count * floor) / (after + count * floor))
        merit = 2 * gain * (1 - fit.terms / count) - special.chdtri(fit.terms, _RISK)
        if merit > best_merit:
            best, best_merit = (fit, gain), merit
    return best
