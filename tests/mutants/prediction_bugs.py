"""Slips in the prior and in the step from one sample to the next."""

import numpy as np

from tests.mutants.plain_filter import PlainFilter


class TransposedF(PlainFilter):
    """F' P F in place of F P F'."""

    def predicted_covariance(self, P, F, Q):
        return F.T @ P @ F + Q


class MissingTranspose(PlainFilter):
    """F P F in place of F P F'."""

    def predicted_covariance(self, P, F, Q):
        return F @ P @ F + Q


class ElementwiseProduct(PlainFilter):
    """`F * P * F.T` in place of `F @ P @ F.T`."""

    def predicted_covariance(self, P, F, Q):
        return F * P * F.T + Q


class CovarianceNotPredicted(PlainFilter):
    """P + Q, with no F."""

    def predicted_covariance(self, P, F, Q):
        return P + Q


class ProcessNoiseLeftOut(PlainFilter):
    """Q is never added."""

    def predicted_covariance(self, P, F, Q):
        return F @ P @ F.T


class ProcessNoiseAddedFirst(PlainFilter):
    """F (P + Q) F'."""

    def predicted_covariance(self, P, F, Q):
        return F @ (P + Q) @ F.T


class SigmaForQ(PlainFilter):
    """σ in place of σ² in Q."""

    def process_noise(self, model):
        return as_sigmas(model.process_noise)


class SigmaForP0(PlainFilter):
    """σ in place of σ² in P0."""

    def prior(self, problem):
        return problem.prior_mean, as_sigmas(problem.prior_covariance)


class PriorMeanIgnored(PlainFilter):
    """The state starts at zero."""

    def prior(self, problem):
        return np.zeros_like(problem.prior_mean), problem.prior_covariance


class QNotScaledByDt(PlainFilter):
    """The spectral density is added as if it were a covariance."""

    def discretised(self, A, density, dt):
        return *super().discretised(A, density, dt)[:2], density


class QScaledByDtSquared(PlainFilter):
    """The noise of a step grows with dt², and not with dt."""

    def discretised(self, A, density, dt):
        return super().discretised(A, density * dt, dt)


class EulerStep(PlainFilter):
    """One Euler step however long the interval: I + A dt, and Q dt."""

    def discretised(self, A, density, dt):
        return np.eye(len(A)) + A * dt, np.eye(len(A)) * dt, density * dt


class FixedDt(PlainFilter):
    """The first interval stands for them all."""

    def intervals(self, problem, record):
        return np.full(len(record.time), super().intervals(problem, record)[0])


class FirstPredictionSkipped(PlainFilter):
    """The prior is taken to hold at the first sample."""

    def intervals(self, problem, record):
        return np.diff(record.time, prepend=record.time[0])


class InputIgnored(PlainFilter):
    """B u is left out."""

    def inputs(self, record):
        return np.zeros_like(record.input_values)


class LateInput(PlainFilter):
    """Each input acts one step late."""

    def inputs(self, record):
        return np.vstack([record.input_values[:1], record.input_values[:-1]])


class JacobianAfterTheStep(PlainFilter):
    """F is taken at the predicted state, since x was overwritten first."""

    def dynamics(self, model, x, P, u):
        f, F = super().dynamics(model, x, P, u)
        return f, F if model.step is None else super().dynamics(model, f, P, u)[1]


class LinearisedPrediction(PlainFilter):
    """F x in place of f(x)."""

    def dynamics(self, model, x, P, u):
        F = super().dynamics(model, x, P, u)[1]
        return F @ x + super().dynamics(model, np.zeros_like(x), P, u)[0], F


def as_sigmas(covariance):
    """The same correlations, with each variance replaced by its square root."""
    roots = np.diag(covariance) ** 0.25
    roots = np.where(roots > 0, roots, 1)
    return covariance / np.outer(roots, roots)
