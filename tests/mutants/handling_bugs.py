"""Slips in the handling of data, of numbers and of memory."""

import numpy as np

from tests.mutants.plain_filter import PlainFilter


class LateMeasurement(PlainFilter):
    """Each measurement is used one step late."""

    def measurements(self, record):
        return np.vstack([record.measurements[:1], record.measurements[:-1]])


class PeekAtNextSample(PlainFilter):
    """A centred moving average cleans the measurements first."""

    def measurements(self, record):
        z = record.measurements
        padded = np.vstack([z[:1], z, z[-1:]])
        averaged = (padded[:-2] + 2 * z + padded[2:]) / 4
        return np.where(np.isnan(averaged), z, averaged)


class ChannelsSwapped(PlainFilter):
    """The columns are read in reverse order."""

    def measurements(self, record):
        return record.measurements[:, ::-1]


class MissingReadAsZero(PlainFilter):
    """A missing value counts as a measurement of 0."""

    def measurements(self, record):
        return np.nan_to_num(record.measurements)


class MissingHeld(PlainFilter):
    """A missing value is filled with the one before, which so counts twice."""

    def measurements(self, record):
        z = record.measurements.copy()
        for step in range(1, len(z)):
            z[step] = np.where(np.isnan(z[step]), z[step - 1], z[step])
        return z


class IncompleteRowDropped(PlainFilter):
    """One missing channel discards the whole sample."""

    def present(self, z):
        return np.full(len(z), not np.isnan(z).any())


class ZeroReadAsMissing(PlainFilter):
    """`if z:` skips a measurement that is exactly 0."""

    def present(self, z):
        return ~np.isnan(z) & (z != 0)


class AbsoluteJitter(PlainFilter):
    """1e-9 is added to the diagonal of S, whatever its units."""

    def gain(self, P, H, S):
        return super().gain(P, H, S + 1e-9 * np.eye(len(S)))


class PseudoInverse(PlainFilter):
    """`pinv(S)` discards a channel whose numbers are small beside another's."""

    def gain(self, P, H, S):
        return P @ H.T @ np.linalg.pinv(S)


class SinglePrecision(PlainFilter):
    """x and P are stored as float32."""

    def update(self, model, x, P, u, z):
        x, P, v, S = super().update(model, x, P, u, z)
        return x.astype(np.float32).astype(float), P.astype(np.float32).astype(float), v, S


class StateKeptBetweenRuns(PlainFilter):
    """A run starts from where the last one ended."""

    _last: tuple | None = None

    def prior(self, problem):
        fits = self._last is not None and len(self._last[0]) == len(problem.prior_mean)
        return self._last if fits else super().prior(problem)

    def reported(self, predicted, updated):
        self._last = updated
        return updated


class RecordChangedInPlace(PlainFilter):
    """`z -= h` leaves the innovations in the caller's record."""

    def measurements(self, record):
        record.measurements.setflags(write=True)  # As a kernel in C would, without asking.
        return record.measurements

    def innovation(self, model, z, h):
        z -= h
        return self.wrapped(model, z.copy())
