"""An estimator in plain Python. Try it with: testbed run examples/own_estimator.toml"""

import numpy as np

from testbed import Estimate, Estimator, Problem, Record, parameter


class TextbookFilter(Estimator):
    """The Kalman filter, for a `linear` scenario with no inputs and no gaps."""

    report_prior: bool = parameter(False, "A common slip: report P from before the update.")

    def estimate(self, problem: Problem, record: Record) -> Estimate:
        model = problem.model
        F, H = model.parameters.F, model.parameters.H
        x, P = problem.prior_mean, problem.prior_covariance
        means, covariances, innovations, innovation_covariances = [], [], [], []
        for z in record.measurements:
            x, prior = F @ x, F @ P @ F.T + model.process_noise
            v, S = z - H @ x, H @ prior @ H.T + model.measurement_noise
            K = np.linalg.solve(S, H @ prior).T
            x, P = x + K @ v, prior - K @ S @ K.T
            means.append(x)
            covariances.append(prior if self.report_prior else P)
            innovations.append(v)
            innovation_covariances.append(S)
        return Estimate(
            record.time,
            model.states,
            means,
            covariances,
            channels=model.channels,
            innovation=innovations,
            innovation_covariance=innovation_covariances,
        )
