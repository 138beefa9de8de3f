"""dynamax's Kalman filter, on all runs of a `linear` scenario at once."""

import jax
import numpy as np
from dynamax.linear_gaussian_ssm import LinearGaussianSSM, lgssm_filter

from testbed import Estimate, Estimator, InputError, Problem, Record

jax.config.update("jax_enable_x64", True)  # JAX works in float32 unless told otherwise.
filter_runs = jax.jit(jax.vmap(lgssm_filter, in_axes=(None, 0)))


class DynamaxKF(Estimator):
    def check(self, problem: Problem) -> None:
        model = problem.model
        if not hasattr(model.parameters, "F") or model.step is None or model.inputs:
            raise InputError("this wrapper takes a linear model in discrete time, with no inputs")
        if any(channel.angle for channel in model.channels):
            raise InputError("dynamax does not wrap angles")

    def estimate_batch(self, problem: Problem, records: Record) -> Estimate:
        model = problem.model
        steps = np.diff(records.time, prepend=problem.prior_time) / (model.step or np.nan)
        if np.isnan(records.measurements).any() or (np.rint(steps) != 1).any():
            raise InputError("dynamax needs every channel at every step")
        F, H, Q = model.parameters.F, model.parameters.H, model.process_noise
        parameters, _ = LinearGaussianSSM(len(F), len(H)).initialize(
            # dynamax's prior is for the first sample, one step after ours.
            initial_mean=F @ problem.prior_mean,
            initial_covariance=F @ problem.prior_covariance @ F.T + Q,
            dynamics_weights=F,
            dynamics_covariance=Q,
            emission_weights=H,
            emission_covariance=model.measurement_noise,
        )
        found = filter_runs(parameters, records.measurements)
        return Estimate(
            records.time, model.states, found.filtered_means, found.filtered_covariances
        )
