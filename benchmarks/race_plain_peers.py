"""FilterPy and Stone Soup on a model written by hand, one run after another."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter, rts_smoother
from stonesoup.predictor.kalman import ExtendedKalmanPredictor
from stonesoup.smoother.kalman import ExtendedKalmanSmoother
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.updater.kalman import ExtendedKalmanUpdater

from benchmarks.race_cases import ByHand
from testbed import Problem
from testbed.core.arrays import Floats
from testbed.plugins.own_packages import load_module

_MODELS = load_module(
    "with_stonesoup", Path(__file__).parents[1] / "examples/peers/with_stonesoup.py"
)


class _Filter(ExtendedKalmanFilter):
    x: Floats
    model: ByHand

    def predict_x(self, u: float = 0) -> None:
        self.x, self.F, self.Q = self.model.move(self.x)


def with_filterpy(problem: Problem, model: ByHand, run: Floats, smooth: bool) -> tuple[Any, Any]:
    """The means and covariances of one run."""
    peer = _Filter(dim_x=len(problem.prior_mean), dim_z=run.shape[1])
    peer.x, peer.P = problem.prior_mean.copy(), problem.prior_covariance.copy()
    peer.model, peer.R = model, problem.model.measurement_noise
    steps = []
    for z in run:
        peer.predict()
        predicted, (expected, H) = peer.x, model.sense(peer.x)
        peer.update(z, lambda x: H, lambda x: expected)  # noqa: B023
        steps.append((peer.x, peer.P, predicted, peer.F, peer.Q))
    means, covariances, predictions, Fs, Qs = zip(*steps, strict=True)
    if not smooth:
        return means, covariances
    # Its smoother is linear, so it gets the departures from a path that obeys the linearisation.
    departures = [0 * means[0]]
    for mean, predicted, F in zip(means[1:], predictions[1:], Fs[1:], strict=True):
        departures.append(F @ departures[-1] + mean - predicted)
    filtered = np.array(departures)
    # Its matrix k leads from step k to the next.
    later = [*Fs[1:], Fs[-1]], [*Qs[1:], Qs[-1]]
    smoothed, P, _, _ = rts_smoother(filtered, np.array(covariances), *later)
    return means + (smoothed - filtered), P


def with_stonesoup(problem: Problem, model: ByHand, run: Floats, smooth: bool) -> tuple[Any, Any]:
    now, R = datetime(2000, 1, 1), problem.model.measurement_noise
    state, states = GaussianState(problem.prior_mean, problem.prior_covariance, now), []
    sensor = _MODELS.Sensor(len(problem.prior_mean), mapping=(), parts=())
    predictor = ExtendedKalmanPredictor(_MODELS.Motion(parts=(problem.prior_mean,)))
    updater = ExtendedKalmanUpdater(sensor, force_symmetric_covariance=True)
    for z in run:
        now += timedelta(seconds=1)
        x, F, Q = model.move(np.asarray(state.mean).ravel())
        predictor.transition_model = _MODELS.Motion(parts=(x[:, None], F, Q))
        predicted, (expected, H) = predictor.predict(state, now), model.sense(x)
        sensor.parts = expected[:, None], H, R
        state = updater.update(SingleHypothesis(predicted, Detection(z, now)))
        states.append(state)
    if smooth:
        states = ExtendedKalmanSmoother(None).smooth(Track(states)).states
    return [np.ravel(state.mean) for state in states], [state.covar for state in states]
