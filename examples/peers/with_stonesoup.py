"""Stone Soup's extended Kalman predictor and updater, on any model."""

from types import SimpleNamespace
from typing import Any

from stonesoup.base import Property
from stonesoup.models.measurement import MeasurementModel
from stonesoup.models.transition import TransitionModel
from stonesoup.predictor.kalman import ExtendedKalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import ExtendedKalmanUpdater

from testbed import Problem, StepEstimator


class Given:
    """A Stone Soup model whose value, Jacobian and noise at the mean are worked out already."""

    def function(self: Any, state: GaussianState, **_: Any) -> Any:
        return self.parts[0]

    def jacobian(self: Any, state: GaussianState, **_: Any) -> Any:
        return self.parts[1]

    def covar(self: Any, **_: Any) -> Any:
        return self.parts[2]

    pdf = rvs = None  # Only particle filters call these.


class Motion(Given, TransitionModel):
    parts: tuple[Any, ...] = Property()
    ndim_state = property(lambda self: len(self.parts[0]))


class Sensor(Given, MeasurementModel):
    parts: tuple[Any, ...] = Property()
    ndim_meas = property(lambda self: len(self.parts[0]))


class StoneSoupEKF(StepEstimator):
    def start(self, problem: Problem) -> SimpleNamespace:
        return SimpleNamespace(state=GaussianState(problem.prior_mean, problem.prior_covariance))

    def predict(self, track: SimpleNamespace, step: Any) -> None:
        motion = Motion(parts=(step.f(track.state.mean), step.F, step.Q))
        track.state = ExtendedKalmanPredictor(motion).predict(track.state)

    def update(self, track: SimpleNamespace, step: Any) -> None:
        expected = step.h(track.state.mean)
        sensor = Sensor(len(track.state.mean), mapping=(), parts=(expected, step.H, step.R))
        track.y = step.residual(step.z, expected)
        # An angle is given on the turn nearest to the expected one.
        hypothesis = SingleHypothesis(track.state, Detection(expected + track.y))
        track.state = ExtendedKalmanUpdater(sensor).update(hypothesis)
        track.S = hypothesis.measurement_prediction.covar

    def state(self, track: SimpleNamespace) -> tuple[Any, Any]:
        return track.state.mean, track.state.covar
