"""The choices that a regression offers."""

from typing import Literal, Self

from pydantic import model_validator

from testbed.plugins.settings import Settings, parameter


class RegressionOptions(Settings):
    f_enter: float = parameter(4.0, "The least partial F with which a term enters.", ge=0)
    f_leave: float | None = parameter(
        None, "A term leaves when its partial F falls below this. Default: f_enter.", ge=0
    )
    f_test: Literal["plain", "coloured"] = parameter(
        "plain", "The standard error behind the partial F. The plain one assumes white residuals."
    )
    min_gain: float = parameter(0.0, "The least share of R² that a term must bring.", ge=0, lt=1)
    method: Literal["householder", "normal"] = parameter(
        "householder", "Solve by Householder QR, or by the normal equations."
    )
    intercept: bool = parameter(True, "Whether the model has a constant term.")

    @property
    def f_to_stay(self) -> float:
        return self.f_enter if self.f_leave is None else self.f_leave

    @model_validator(mode="after")
    def _check_thresholds(self) -> Self:
        if self.f_to_stay > self.f_enter:
            raise ValueError(
                f"f_leave ({self.f_to_stay:g}) must not exceed f_enter ({self.f_enter:g}), "
                "or a term could enter only to leave again"
            )
        return self
