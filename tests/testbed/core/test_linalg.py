"""Factors of singular and badly scaled covariances."""

import numpy as np
import pytest

from testbed.core.linalg import apply_matrix, noise_columns


@pytest.mark.parametrize(("size", "rank"), [(1, 0), (2, 1), (3, 2), (5, 3), (5, 5), (12, 7)])
def test_a_factor_has_the_rank_and_the_product_of_its_covariance(size, rank):
    generator = np.random.default_rng(0)
    for _ in range(300):
        root = generator.standard_normal((size, rank))
        root *= 10.0 ** generator.integers(-12, 13, (size, 1))
        covariance, sigma = root @ root.T, np.linalg.norm(root, axis=1)
        columns = noise_columns(covariance)
        assert columns.shape == (size, rank)
        assert (np.abs(columns @ columns.T - covariance) <= 1e-12 * np.outer(sigma, sigma)).all()


def test_a_small_but_real_difference_between_two_quantities_is_kept():
    columns = noise_columns(np.array([[1, 1], [1, 1 + 2.0**-40]]))
    assert np.sum((columns[1] - columns[0]) ** 2) == pytest.approx(2.0**-40, rel=1e-9, abs=0)


def test_apply_matrix_is_the_matrix_product():
    matrix = np.array([[1.0, 0, 0, 2], [3, 0, 5, 0], [0, 0, 0, -1]])
    vectors = np.arange(24.0).reshape(2, 3, 4)
    assert np.array_equal(apply_matrix(matrix, vectors), vectors @ matrix.T)
