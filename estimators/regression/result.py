"""What a regression gives."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from estimators.regression.design import as_series, used_columns
from estimators.regression.terms import Term
from testbed.core.arrays import Floats


@dataclass(frozen=True)
class Statistics:
    """How well one model fits. None stands for a figure that the model does not have.

    Without a constant, R² and F measure y about zero and not about its mean.
    """

    r_squared: float | None
    adjusted_r_squared: float | None
    f: float | None
    residual_variance: float
    rss: float
    press: float | None  # The sum of squared errors when each row is predicted from the others.
    degrees_of_freedom: int


@dataclass(frozen=True)
class Step:
    action: Literal["add", "remove"]
    term: str
    f: float  # The term's partial F.
    statistics: Statistics  # Of the model after the step.


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted model. Its arrays follow `terms`, which start with the constant if there is one."""

    model: tuple[Term, ...]
    values: Floats
    covariance: Floats
    covariance_coloured: Floats
    inflation: Floats  # Variance inflation factors; NaN for the constant.
    condition_number: float  # Of the centred terms, each scaled to unit length.
    statistics: Statistics
    steps: tuple[Step, ...]
    held: tuple[str, ...]
    left_out: Mapping[str, float | None]  # Each other term's F to enter; None if it cannot.
    residuals: Floats  # One for each row given; NaN where a value was missing.
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()  # What was passed over in a file.

    @property
    def terms(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.model)

    @property
    def sigma(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def sigma_coloured(self) -> Floats:
        return np.sqrt(np.diag(self.covariance_coloured))

    @property
    def rows(self) -> int:
        """How many rows had every value, and so were used."""
        return self.statistics.degrees_of_freedom + len(self.model)

    def predict(self, columns: Mapping[str, ArrayLike]) -> Floats:
        """The model's y for other rows, and NaN where a value that it needs is missing."""
        names = [name for term in self.model for name in term.factors if name in columns]
        first = next(iter(names or columns), None)
        rows = 0 if first is None else len(as_series(columns[first], f"column {first!r}"))
        used = used_columns(columns, self.model, rows)
        prediction = np.zeros(rows)
        for term, value in zip(self.model, self.values, strict=True):
            prediction += value * term.values(used)[0]
        return prediction

    def as_json(self) -> dict[str, Any]:
        """Plain data with no NaN or infinity."""
        terms = zip(
            self.terms, self.values, self.sigma, self.sigma_coloured, self.inflation, strict=True
        )
        return {
            "terms": {
                name: {
                    "value": float(value),
                    "sigma": float(sigma),
                    "sigma_coloured": float(coloured),
                    "vif": None if np.isnan(inflation) else float(inflation),
                    "held": name in self.held,
                }
                for name, value, sigma, coloured, inflation in terms
            },
            "steps": [
                {
                    "action": step.action,
                    "term": step.term,
                    "f": step.f,
                    "statistics": asdict(step.statistics),
                }
                for step in self.steps
            ],
            "statistics": asdict(self.statistics),
            "condition_number": self.condition_number,
            "left_out": {name: {"f": f} for name, f in self.left_out.items()},
            "rows": self.rows,
            "incomplete_rows": len(self.residuals) - self.rows,
            "covariance": self.covariance.tolist(),
            "covariance_coloured": self.covariance_coloured.tolist(),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }
