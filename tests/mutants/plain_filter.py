"""A correct extended Kalman filter in plain NumPy, in steps small enough to get wrong singly."""

import numpy as np
from scipy.linalg import expm

from testbed import Estimate, Estimator
from testbed.core.model import is_given_by_matrices


class PlainFilter(Estimator):
    """The textbook form: P = (I − K H) P."""

    def estimate(self, problem, record):
        model, rows = problem.model, []
        x, P = self.prior(problem)
        data = self.intervals(problem, record), self.inputs(record), self.measurements(record)
        for dt, u, z in zip(*data, strict=True):
            predicted = self.predict(model, x, P, u, dt)
            x, P, v, S = self.update(model, *predicted, u, z)
            rows.append((*self.reported(predicted, (x, P)), v, S))
        mean, covariance, v, S = map(np.array, zip(*rows, strict=True))
        innovations = {"channels": model.channels, "innovation": v, "innovation_covariance": S}
        return Estimate(record.time, model.states, mean, covariance, **innovations)

    def prior(self, problem):
        return problem.prior_mean, problem.prior_covariance

    def intervals(self, problem, record):
        return np.diff(record.time, prepend=problem.prior_time)

    def inputs(self, record):
        return record.input_values

    def measurements(self, record):
        return record.measurements

    def process_noise(self, model):
        return model.process_noise

    def measurement_noise(self, model):
        return model.measurement_noise

    def reported(self, predicted, updated):
        return updated

    def predict(self, model, x, P, u, dt):
        for _ in range(1 if model.step is None else round(dt / model.step)):
            f, F = self.dynamics(model, x, P, u)
            Q = self.process_noise(model)
            if model.step is None:
                F, held, Q = self.discretised(F, Q, dt)
                f = x + held @ f
            x, P = f, self.predicted_covariance(P, F, Q)
        return x, P

    def dynamics(self, model, x, P, u):
        return linearised(model, model.dynamics, "F", x, P, u)

    def discretised(self, A, density, dt):
        """exp(A dt), its integral, and the noise of the interval, by Van Loan's method."""
        n = len(A)
        blocks = np.zeros((3 * n, 3 * n))
        first, second, third = (slice(k * n, k * n + n) for k in range(3))
        blocks[first, first], blocks[first, second] = A, density
        blocks[second, second], blocks[first, third] = -A.T, np.eye(n)
        F, noise, held = np.hsplit(expm(blocks * dt)[first], 3)
        return F, held, noise @ F.T

    def predicted_covariance(self, P, F, Q):
        return F @ P @ F.T + Q

    def update(self, model, x, P, u, z):
        h, H = self.sensors(model, x, P, u)
        R = self.measurement_noise(model)
        v, S = self.innovation(model, z, h), self.innovation_covariance(P, H, R)
        if (seen := self.present(z)).any():
            both = np.ix_(seen, seen)
            x, P = self.corrected(x, P, v[seen], H[seen], R[both], S[both])
        return x, self.tidied(P), v, S

    def sensors(self, model, x, P, u):
        return linearised(model, model.measurement, "H", x, P, u)

    def innovation(self, model, z, h):
        return self.wrapped(model, z - h)

    def wrapped(self, model, v):
        for index, channel in enumerate(model.channels):
            if channel.angle:
                half = self.half_turn(channel)
                v[index] = (v[index] + half) % (2 * half) - half
        return v

    def half_turn(self, channel):
        return 180.0 if channel.unit == "deg" else np.pi

    def innovation_covariance(self, P, H, R):
        return H @ P @ H.T + R

    def present(self, z):
        return ~np.isnan(z)

    def corrected(self, x, P, v, H, R, S):
        K = self.gain(P, H, S)
        return x + K @ v, self.updated_covariance(P, K, H, R)

    def gain(self, P, H, S):
        return np.linalg.solve(S, H @ P).T

    def updated_covariance(self, P, K, H, R):
        return (np.eye(len(P)) - K @ H) @ P

    def tidied(self, P):
        return (P + P.T) / 2


def linearised(model, function, matrix, x, P, u):
    """A function's value and Jacobian: the model's own matrix, or else by central differences."""

    def at(x):
        return np.array(function(x, u, model.parameters), float)

    if is_given_by_matrices(model):
        return at(x), getattr(model.parameters, matrix)
    steps = 1e-3 * np.sqrt(np.abs(np.diag(P))) + 1e-7 * np.abs(x)
    steps[steps == 0] = 1e-7
    value, changes = at(x), np.array([at(x + step) - at(x - step) for step in np.diag(steps)])
    for index, channel in enumerate(model.channels if matrix == "H" else ()):
        if channel.angle:
            turn = 360.0 if channel.unit == "deg" else 2 * np.pi
            changes[:, index] -= turn * np.rint(changes[:, index] / turn)
    return value, changes.T / (2 * steps)
