"""The likelihood of innovations, as one independent term for each measurement."""

from typing import NamedTuple

import numpy as np

from testbed import Estimate
from testbed.core.arrays import Flags, Floats
from testbed.core.quantity import wrapped


class Terms(NamedTuple):
    """Each innovation and its variance, given the channels before it in the same step."""

    innovation: Floats
    variance: Floats

    @property
    def mean_square(self) -> float:
        return float(np.mean(self.innovation**2 / self.variance))

    @property
    def log_likelihood(self) -> float:
        spread = np.log(2 * np.pi * self.variance)
        return float(-0.5 * np.sum(spread + self.innovation**2 / self.variance))

    def change_to(self, other: "Terms") -> Floats:
        """Scaled so that the sum of its squares is Fisher's information on that change."""
        shift = (other.innovation - self.innovation) / np.sqrt(self.variance)
        return np.concatenate([np.log(other.variance / self.variance) * 0.5**0.5, shift])

    @property
    def misfit(self) -> Floats:
        """Its product with a small change is the gain in log-likelihood."""
        sigmas = self.innovation / np.sqrt(self.variance)
        return np.concatenate([(sigmas**2 - 1) * 0.5**0.5, -sigmas])


def decorrelated(estimates: Estimate) -> tuple[Floats, Floats, Flags]:
    """Innovations, their variances and where they exist, each (runs, steps, m)."""
    assert estimates.innovation is not None and estimates.innovation_covariance is not None
    present = ~np.isnan(estimates.innovation)
    v = np.where(present, wrapped(estimates.innovation, estimates.channels), 0.0)
    m = v.shape[-1]
    both = present[..., :, None] & present[..., None, :]
    S = np.where(both, estimates.innovation_covariance, np.eye(m))
    for j in range(m - 1):
        gain = S[..., j + 1 :, j] / S[..., j, j, None]
        v[..., j + 1 :] -= gain * v[..., j, None]
        S[..., j + 1 :, j + 1 :] -= gain[..., :, None] * S[..., None, j, j + 1 :]
    return v, np.diagonal(S, axis1=2, axis2=3), present
