"""What a user may fix, where the differentiator would otherwise find it from the data."""

from typing import Literal, Self

from pydantic import model_validator

from testbed.plugins.settings import Settings, parameter

LOWEST_ORDER, REPORT_ORDER, HIGHEST_ORDER = 3, 4, 6


class Options(Settings):
    order: int | None = parameter(
        None, "Integrators in the chain.", ge=LOWEST_ORDER, le=HIGHEST_ORDER
    )
    lag: int | None = parameter(None, "Later samples that each estimate uses.", ge=0)
    measurement_sigma: float | None = parameter(None, "Of the white noise on a sample.", gt=0)
    process_density: float | None = parameter(
        None, "Spectral density of the white noise that drives the chain.", gt=0
    )
    tuning: Literal["likelihood", "autocorrelation"] = parameter(
        "likelihood", "How the noise levels are found."
    )
    keep_repeats: bool = parameter(False, "Take every repeated value as a reading of its own.")

    @model_validator(mode="after")
    def _density_has_an_order(self) -> Self:
        if self.process_density is not None and self.order is None:
            raise ValueError("process_density needs an order, on which its unit depends")
        return self
