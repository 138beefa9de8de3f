"""Checks random draws against the law that they should follow."""

import numpy as np


def assert_drawn_from(draws, covariance):
    """Rows of `draws` have zero mean and this covariance, to 4.5 standard errors."""
    count, variances = len(draws), np.diag(covariance)
    assert (np.abs(draws.mean(axis=0)) <= 4.5 * np.sqrt(variances / count)).all()
    standard_error = np.sqrt((np.outer(variances, variances) + np.square(covariance)) / count)
    assert (np.abs(draws.T @ draws / count - covariance) <= 4.5 * standard_error).all()
