"""Estimators whose gain never changes, so that their errors follow without a simulation."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

from testbed.core.arrays import Floats
from testbed.core.model import Problem
from testbed.plugins.estimator import Estimator, ModelEstimator

# A case's `predicted`, as docs/observer.md describes it.
Prediction = dict[str, Any]

# With more states, such an estimator claims one covariance for all steps, whatever the record.
MOST_STATES_TRACKED = 40


class ConstantGainEstimator(ModelEstimator):
    @abstractmethod
    def prediction(self, problem: Problem, time: Floats) -> Prediction:
        """What it will achieve once settled, on records with these times."""

    @abstractmethod
    def matrices(self, problem: Problem, time: Floats) -> dict[str, Any]:
        """What it takes to build it elsewhere."""


def have_constant_gain(estimators: Iterable[Estimator]) -> bool:
    return all(isinstance(estimator, ConstantGainEstimator) for estimator in estimators)
