"""What the runs say of each estimated constant: its mean, its scatter and its sigmas."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.estimate import Estimate
from testbed.core.quantity import Quantity, wrapped
from testbed.core.record import Truth
from testbed.scores.constants import claimed_variances
from testbed.scores.errors import shared_quantities
from testbed.scores.sums import Additive


@dataclass(frozen=True)
class ConstantTable(Additive):
    """Sums (c,) over the runs in which a constant was selected. NaN stands for unknown."""

    constants: tuple[Quantity, ...]
    runs: int
    selected: Floats
    value: Floats
    error: Floats
    squared_error: Floats
    variance: Floats
    white_variance: Floats

    @classmethod
    def of(cls, estimates: Estimate, truths: Truth | None) -> Self | None:
        if (values := estimates.constant_values) is None:
            return None
        error = np.full(values.shape, np.nan)
        if truths:
            shared, estimated, true = shared_quantities(estimates.constants, truths.constants)
            difference = values[:, estimated] - truths.constant_values[:, true]
            error[:, estimated] = wrapped(difference, shared)
        selected = np.ones(values.shape, bool) if estimates.selected is None else estimates.selected
        variances = (np.nan if v is None else v for v in claimed_variances(estimates))
        terms: list[Any] = [1.0, values, error, error**2, *variances]
        sums = (np.where(selected, term, 0.0).sum(axis=0) for term in terms)
        return cls(estimates.constants, len(values), *sums)

    @np.errstate(all="ignore")
    def as_json(self) -> dict[str, dict[str, Any]]:
        count = self.selected
        spread = np.maximum(self.squared_error - self.error**2 / count, 0) / (count - 1)
        columns = {
            "selected": count / self.runs,
            "true": (self.value - self.error) / count,
            "mean": self.value / count,
            "scatter": np.sqrt(spread),
            "sigma": np.sqrt(self.variance / count),
            "sigma_white": np.sqrt(self.white_variance / count),
        }
        return {
            constant.name: {"unit": constant.unit} | {key: row[i] for key, row in columns.items()}
            for i, constant in enumerate(self.constants)
        }
