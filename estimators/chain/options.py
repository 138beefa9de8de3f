"""The choices that the chain offers, in a campaign and on a recorded flight alike."""

from typing import Literal

from estimators.regression.options import RegressionOptions
from testbed import ModelEstimator, parameter
from testbed.plugins.settings import with_default


class ChainOptions(RegressionOptions, ModelEstimator):
    # Smoothed states leave coloured residuals, for which the plain F admits almost any term.
    f_test: Literal["plain", "coloured"] = with_default(RegressionOptions, "f_test", "coloured")
    f_enter: float = with_default(RegressionOptions, "f_enter", 7.0)
    terms: dict[str, list[str]] = parameter(
        {}, "Candidate terms for each response. Default on an aircraft: the usual linear ones."
    )
    hold: dict[str, list[str]] = parameter({}, "Terms that stay in each response's model.")
    smoother: Literal["mbf", "fixed_lag", "differentiator"] = parameter(
        "mbf", "What smooths an aircraft's states after the filter."
    )
    # In gusts an iterated update favours a lower speed, and so misjudges the airspeed's bias.
    iterations: int = parameter(
        1, "Most passes of each update. Above 1, the filter is `iekf`.", ge=1, le=1000
    )
    lag: int = parameter(20, "The lag of the smoother 'fixed_lag'.", unit="steps", ge=0)
    bias_uncertainty: bool = parameter(
        True, "Add the effect of what is still unknown of the sensors' biases to the sigmas."
    )
