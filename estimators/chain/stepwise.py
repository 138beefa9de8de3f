"""Stepwise regression as an estimator of constants.

On an aircraft it is the whole chain of estimation before modelling: filter, smoother,
differentiator, forces and moments, regression. That assumes a rigid aircraft of known mass, and
states that are smoothed well enough to count as exact regressors. On any other problem it
explains channels by the other channels and the inputs, as they were recorded.

Source: Hoff, Cranfield College of Aeronautics report 9709 (1997).
"""

from collections.abc import Mapping

import numpy as np

from estimators.chain.bias_effect import bias_effects
from estimators.chain.coefficients import COEFFICIENTS, MOTION_TERMS, usual_terms
from estimators.chain.modelling import Candidates, candidates_of, derivative_name, regress_each
from estimators.chain.options import ChainOptions
from estimators.chain.reconstruction import airframe_of, columns_of, reconstruct
from estimators.regression.result import Regression
from estimators.regression.terms import INTERCEPT
from testbed import Estimate, ModelEstimator, Problem, Record
from testbed.core.arrays import Floats
from testbed.core.quantity import names_of
from testbed.plugins.settings import SettingError

_AIRCRAFT_OPTIONS = (
    "smoother",
    "iterations",
    "lag",
    "bias_uncertainty",
    *ModelEstimator.model_fields,
)


class Stepwise(ChainOptions):
    """Stepwise regression. On an aircraft, the chain from its sensors to its derivatives."""

    def check(self, problem: Problem) -> None:
        self._candidates(problem)

    def estimate(self, problem: Problem, record: Record) -> Estimate:
        if record.runs is not None:
            return self.estimate_batch(problem, record)
        candidates, effects = self._candidates(problem), {}
        if airframe_of(problem):
            reconstruction = reconstruct(problem, record, self)
            regressions = regress_each(reconstruction.table(), candidates, self)
            if self.bias_uncertainty:
                effects = bias_effects(reconstruction, regressions)
        else:
            regressions = regress_each(columns_of(record), candidates, self)
        constant = [INTERCEPT] if self.intercept else []
        names = [derivative_name(y, term) for y in candidates for term in constant + candidates[y]]
        return _as_estimate(record.time[-1], names, regressions, effects)

    def _candidates(self, problem: Problem) -> Candidates:
        channels, inputs = names_of(problem.model.channels), names_of(problem.model.inputs)
        if airframe_of(problem):
            usual = usual_terms(channels + inputs)
            return candidates_of(self, usual, COEFFICIENTS, [*MOTION_TERMS, *inputs])
        for name in _AIRCRAFT_OPTIONS:
            if getattr(self, name) != type(self).model_fields[name].default:
                raise SettingError(name, f"{name} has a meaning for stepwise only on an aircraft")
        if not (self.terms or self.hold or inputs):
            raise SettingError(
                "name",
                "stepwise needs an aircraft, a model with inputs, or the candidates for a channel, "
                f'as in terms = {{ "{channels[0]}" = ["x", "x^2"] }}',
            )
        usual = {} if self.hold else dict.fromkeys(channels, inputs)
        return candidates_of(self, usual, channels, channels + inputs)


def _as_estimate(
    time: float,
    names: list[str],
    regressions: Mapping[str, Regression],
    effects: Mapping[str, Floats],
) -> Estimate:
    """A term that was left out is zero. Only the biases correlate one response with another."""
    size = len(names)
    values, selected = np.zeros((2, size))
    white, coloured = np.zeros((2, size, size))
    effect = np.zeros((size, max((each.shape[1] for each in effects.values()), default=0)))
    for response, regression in regressions.items():
        rows = [names.index(derivative_name(response, term)) for term in regression.terms]
        values[rows], selected[rows], effect[rows] = regression.values, 1, effects.get(response, 0)
        white[np.ix_(rows, rows)] = regression.covariance
        coloured[np.ix_(rows, rows)] = regression.covariance_coloured
    return Estimate(
        [time],
        constants=names,
        constant_values=values,
        constant_covariance=coloured + effect @ effect.T,
        white_covariance=white,
        selected=selected,
    )
