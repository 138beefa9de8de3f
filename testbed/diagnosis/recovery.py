"""Reads a Kalman filter's own matrices back out of what it reported.

A regression gives F and K, with no error if the filter is linear. Then P⁻ = P + K S K', and
K S = P⁻ H' gives H, and S and P⁻ give R and Q.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from testbed.core.arrays import Flags, Floats
from testbed.diagnosis.gains import EXACT, diagonal, gains_of, inverse
from testbed.scores.sample import Sample

# What the regression may leave unexplained, as a share of the correction.
_WORST_MISFIT = 0.3
# The doubt that is left when the correlations of S come from the innovations themselves.
_GUESSED = 0.05


@dataclass(frozen=True)
class Recovered:
    """Everything is in units of a usual sigma, which `state_unit` and `channel_unit` give."""

    sample: Sample
    state_unit: Floats
    channel_unit: Floats
    # By run and step, with zeros for a channel that is not present.
    present: Flags
    v: Floats
    S: Floats
    K: Floats
    P: Floats
    # By step.
    F: Floats
    knows_F: Flags
    misfit: float

    @classmethod
    def of(cls, sample: Sample, lag: int = 0) -> Self | None:
        """None if the estimates are not a linear function of the innovations `lag` steps back."""
        if sample.mean is None or sample.P is None:
            return None
        present = ~np.isnan(sample.innovation)
        state_unit = _usual(np.diagonal(sample.P, axis1=2, axis2=3))
        channel_unit = _usual(np.where(present, np.diagonal(sample.S, axis1=2, axis2=3), np.nan))
        v = np.roll(np.where(present, sample.innovation / channel_unit, 0.0), lag, axis=1)
        both = present[..., :, None] & present[..., None, :]
        S = np.where(both, sample.S / np.outer(channel_unit, channel_unit), 0.0)
        is_guessed = _fill_in_correlations(S, v, present)
        P, x = sample.P / np.outer(state_unit, state_unit), sample.mean / state_unit
        if (gains := gains_of(x, v, S, P)) is None:
            return None
        misfit = max(gains.misfit, _GUESSED * is_guessed)
        if not misfit < _WORST_MISFIT:
            return None
        return cls(
            sample, state_unit, channel_unit, present, v, S, gains.K, P, *gains[:2], misfit
        )._with_one_F()

    @property
    def is_exact(self) -> bool:
        return self.misfit < EXACT

    @cached_property
    def is_sequential(self) -> bool:
        """Whether each innovation follows the updates of the channels before it.

        S is then diagonal, and H and R are those of mixtures of channels, which change with P.
        """
        apart = ~np.eye(self.S.shape[-1], dtype=bool)
        return not self.S[..., apart].any() and bool((np.abs(self.R[:, apart]) > 1e-4).any())

    @cached_property
    def constant_F(self) -> Floats | None:
        if not self.is_exact or not self.knows_F.any():
            return None
        known = self.F[self.knows_F]
        F = np.median(known, axis=0)
        is_alike = np.abs(known - F).max(axis=(1, 2)) < 0.01
        gaps = np.diff(self.sample.time)
        return F if is_alike.mean() > 0.9 and np.ptp(gaps) < 0.01 * gaps.min() else None

    @cached_property
    def correction(self) -> Floats:
        return np.asarray(np.einsum("rkia,rka->rki", self.K, self.v))

    @cached_property
    def predicted(self) -> Floats:
        """P⁻, by run and step."""
        return np.asarray(self.P + self.K @ self.S @ self.K.swapaxes(2, 3))

    @cached_property
    def H(self) -> Floats:
        """By step. A row is zero where its channel is missing in every run."""
        covariances = np.einsum("rka,rkij->kaij", self.present.astype(float), self.predicted)
        crossed = (self.K @ self.S).sum(axis=0).swapaxes(1, 2)
        return np.asarray((inverse(covariances) @ crossed[..., None])[..., 0])

    @cached_property
    def R(self) -> Floats:
        """By step; NaN for a channel that is missing in every run."""
        both = self.present[..., :, None] & self.present[..., None, :]
        each = self.S - self.H @ self.predicted @ self.H.swapaxes(1, 2)
        return np.asarray((each * both).sum(axis=0) / both.sum(axis=0))

    @cached_property
    def Q(self) -> Floats:
        """By step, where F is known."""
        before = np.roll(self.P.mean(axis=0), 1, axis=0)
        return np.asarray(self.predicted.mean(axis=0) - self.F @ before @ self.F.swapaxes(1, 2))

    def _with_one_F(self) -> Self:
        """An F that never changes holds in the first steps too, where the runs are still alike."""
        if (F := self.constant_F) is not None:
            self.F[:], self.knows_F[1:] = F, True
        return self


def _usual(variances: Floats) -> Floats:
    columns = (column[column > 0] for column in variances.reshape(-1, variances.shape[-1]).T)
    return np.sqrt([np.median(column) if column.size else 1.0 for column in columns])


def _fill_in_correlations(S: Floats, v: Floats, present: Flags) -> bool:
    """For a table that has only the diagonal of S. Returns whether that was needed."""
    apart = ~np.eye(S.shape[-1], dtype=bool)
    if np.nan_to_num(S[..., apart]).any():
        return False
    sigma = np.sqrt(diagonal(S))
    white = np.where(present & (sigma > 0), v / sigma, 0.0).reshape(-1, S.shape[-1])
    correlations = np.nan_to_num(np.atleast_2d(np.corrcoef(white.T)))
    if (np.abs(correlations[apart]) < max(0.1, 5 / math.sqrt(len(white)))).all():
        return False
    S[:] = correlations * sigma[..., :, None] * sigma[..., None, :]
    return True
