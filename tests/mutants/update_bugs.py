"""Slips in the measurement update."""

import numpy as np

from tests.mutants.plain_filter import PlainFilter
from tests.mutants.prediction_bugs import as_sigmas


class SigmaForR(PlainFilter):
    """σ in place of σ² in R."""

    def measurement_noise(self, model):
        return as_sigmas(model.measurement_noise)


class DiagonalR(PlainFilter):
    """The correlations in R are dropped."""

    def measurement_noise(self, model):
        return np.diag(np.diag(model.measurement_noise))


class RLeftOutOfS(PlainFilter):
    """S = H P H'."""

    def innovation_covariance(self, P, H, R):
        return H @ P @ H.T


class WrongSide(PlainFilter):
    """P (I − K H) in place of (I − K H) P."""

    def updated_covariance(self, P, K, H, R):
        return P @ (np.eye(len(P)) - K @ H)


class JosephWithoutR(PlainFilter):
    """The Joseph form without K R K'."""

    def updated_covariance(self, P, K, H, R):
        keeps = np.eye(len(P)) - K @ H
        return keeps @ P @ keeps.T


class CovarianceNotUpdated(PlainFilter):
    """The update moves x and leaves P."""

    def updated_covariance(self, P, K, H, R):
        return P


class DiagonalP(PlainFilter):
    """Only the variances of P are kept."""

    def tidied(self, P):
        return np.diag(np.diag(P))


class MeasurementUsedTwice(PlainFilter):
    """The update runs twice on each sample."""

    def update(self, model, x, P, u, z):
        x, P, v, S = super().update(model, x, P, u, z)
        return *super().update(model, x, P, u, z)[:2], v, S


class StaleSequentialInnovation(PlainFilter):
    """Channels are taken one at a time, each with its innovation from before the first."""

    def corrected(self, x, P, v, H, R, S):
        root = np.linalg.cholesky(R)
        for row, value in zip(np.linalg.solve(root, H), np.linalg.solve(root, v), strict=True):
            gain = P @ row / (row @ P @ row + 1)
            x, P = x + gain * value, P - np.outer(gain, row @ P)
        return x, P


class WrongJacobianSign(PlainFilter):
    """One element of H, the largest in its last row, has the wrong sign."""

    def sensors(self, model, x, P, u):
        h, H = super().sensors(model, x, P, u)
        H = H.copy()
        H[-1, np.abs(H[-1]).argmax()] *= -1
        return h, H


class StaleJacobian(PlainFilter):
    """H is worked out once, at the prior mean."""

    def prior(self, problem):
        self._start = problem.prior_mean, problem.prior_covariance
        return self._start

    def sensors(self, model, x, P, u):
        return super().sensors(model, x, P, u)[0], super().sensors(model, *self._start, u)[1]


class UnwrappedAngle(PlainFilter):
    """The innovation of an angle is not wrapped."""

    def wrapped(self, model, v):
        return v


class WrappedBeforeSubtracting(PlainFilter):
    """The measured and the predicted angle are wrapped, and their difference is not."""

    def innovation(self, model, z, h):
        return self.wrapped(model, z.copy()) - self.wrapped(model, h.copy())


class DegreesForRadians(PlainFilter):
    """Every angle wraps at ±180, even one in radians."""

    def half_turn(self, channel):
        return 180.0


class PriorReported(PlainFilter):
    """The prediction is reported as the estimate."""

    def reported(self, predicted, updated):
        return predicted


class PriorCovarianceReported(PlainFilter):
    """The updated state is reported with the P from before the update."""

    def reported(self, predicted, updated):
        return updated[0], predicted[1]


class ResidualReported(PlainFilter):
    """The residual after the update is reported as the innovation."""

    def update(self, model, x, P, u, z):
        x, P, _, S = super().update(model, x, P, u, z)
        return x, P, self.innovation(model, z, self.sensors(model, x, P, u)[0]), S


class InnovationSignReversed(PlainFilter):
    """h − z in place of z − h."""

    def innovation(self, model, z, h):
        return self.wrapped(model, h - z)


class GainWithRForS(PlainFilter):
    """K = P H' R⁻¹ with the P from before the update, where that form needs the one after."""

    def corrected(self, x, P, v, H, R, S):
        return super().corrected(x, P, v, H, R, R)


class GateIgnoresP(PlainFilter):
    """An outlier gate that compares v with 3 √R, and not with 3 √S."""

    def corrected(self, x, P, v, H, R, S):
        is_outlier = (v**2 > 9 * np.diag(R)).any()
        return (x, P) if is_outlier else super().corrected(x, P, v, H, R, S)
