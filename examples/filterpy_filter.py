from filterpy.kalman import ExtendedKalmanFilter
from testbed import StepEstimator

class FilterPy(StepEstimator):
    def start(self, problem):
        kf = ExtendedKalmanFilter(len(problem.model.states), len(problem.model.channels))
        kf.x, kf.P, kf.B = problem.prior_mean, problem.prior_covariance, 1
        return kf

    def predict(self, kf, step):
        kf.F, kf.Q = step.F, step.Q
        kf.predict(u=step.f(kf.x) - step.F @ kf.x)  # FilterPy forms F x + B u, which is then f(x).

    def update(self, kf, step):
        kf.update(step.z, lambda x: step.H, step.h, step.R, residual=step.residual)
