"""The statistics of a fit."""

import numpy as np

from estimators.regression.design import Design
from estimators.regression.result import Statistics
from testbed.core.arrays import Floats

# A row with a leverage this near 1 alone decides a coefficient, so the others cannot predict it.
_FULL_LEVERAGE = 1 - 1e-10


def fit_statistics(
    design: Design,
    terms: int,
    residuals: Floats,
    leverages: Floats,
    variation: float,
    rounding: float,
) -> Statistics:
    """`variation` is y's sum of squares; `rounding` is the least sum that differs from zero."""
    rss, press = float(residuals @ residuals), None
    freedom, slopes = design.rows - terms, terms - design.has_intercept
    unit = float(design.scales[-1]) ** 2
    if leverages.max() < _FULL_LEVERAGE:
        press = unit * float(np.square(residuals / (1 - leverages)).sum())
    r_squared = adjusted = f = None
    if variation > rounding:
        explained = max(variation - rss, 0.0) if slopes else 0.0
        r_squared = explained / variation
        adjusted = 1 - (1 - r_squared) * (freedom + slopes) / freedom
        f = explained / slopes / (max(rss, rounding) / freedom) if slopes else None
    return Statistics(r_squared, adjusted, f, unit * rss / freedom, unit * rss, press, freedom)
