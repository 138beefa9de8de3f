"""FilterPy's extended Kalman filter, on any model."""

from typing import Any

from filterpy.kalman import ExtendedKalmanFilter

from testbed import Problem, StepEstimator


class FilterPyEKF(StepEstimator):
    def start(self, problem: Problem) -> ExtendedKalmanFilter:
        ekf = ExtendedKalmanFilter(len(problem.model.states), len(problem.model.channels))
        ekf.x, ekf.P = problem.prior_mean, problem.prior_covariance
        return ekf

    def predict(self, ekf: ExtendedKalmanFilter, step: Any) -> None:
        ekf.F, ekf.Q, moved = step.F, step.Q, step.f(ekf.x)
        ekf.predict()
        ekf.x = moved  # FilterPy moves the mean by F, which is right only for a linear model.

    def update(self, ekf: ExtendedKalmanFilter, step: Any) -> None:
        ekf.dim_z = len(step.z)
        ekf.update(step.z, lambda x: step.H, step.h, step.R, residual=step.residual)
