"""Makes an estimator take one form of the covariance, and checks that a covariance is one."""

import math

import numpy as np
import pytest

from testbed.engine import covariance


def in_form(estimator, form):
    """The estimator's class, trying the "plain" form at any size, or always "factored"."""

    class InForm(estimator):
        def estimate_batch(self, problem, records):
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(covariance, "FEWEST_STATES", 1 if form == "plain" else math.inf)
                return super().estimate_batch(problem, records)

    return InForm


def assert_sound(covariance):
    assert np.array_equal(covariance, covariance.mT)
    sigma = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    sigma = np.where(sigma > 0, sigma, 1)
    assert np.linalg.eigvalsh(covariance / sigma[:, :, None] / sigma[:, None, :]).min() > -1e-12


def difference(found, expected):
    """The largest one between two estimates' means and covariances, in sigmas."""
    sigma = np.sqrt(np.diagonal(expected.covariance, axis1=-2, axis2=-1))
    spread = (found.covariance - expected.covariance) / sigma[..., None] / sigma[..., None, :]
    return np.max([np.abs((found.mean - expected.mean) / sigma).max(), np.abs(spread).max()])


def bits(estimate):
    parts = estimate.mean, estimate.covariance, estimate.innovation, estimate.innovation_covariance
    return [np.where(np.isnan(part), np.nan, part).tobytes() for part in parts]
