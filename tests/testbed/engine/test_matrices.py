"""The vector routines against NumPy, at sizes on both sides of whole vectors."""

import numpy as np
import pytest

from testbed.engine.conditioning import is_well_conditioned, new_cholesky
from testbed.engine.jit import large_kernel
from testbed.engine.matrices import mirror, multiply, new_pattern, padded, transpose


@large_kernel
def congruent(start, pattern, A, P, product, turned, out):
    multiply(start[-1:], 1.0, pattern, A, P, product, False)
    transpose(product, turned)
    multiply(start, -1.0, pattern, A, turned, out, True)
    mirror(out)


@large_kernel
def is_accepted(factor, P):
    return is_well_conditioned(factor, P)


@pytest.mark.parametrize("n", [1, 7, 9, 17, 31, 33, 41, 87])
def test_a_sparse_product_is_that_of_numpy(n):
    generator = np.random.default_rng(n)
    A, root = generator.standard_normal((2, n, n))
    nonzero = generator.random((n, n)) < 0.4
    start, P, product, turned, out = padded(5, n + 1, n + 1)
    start[:n, :n], P[:n, :n] = np.eye(n), root @ root.T
    congruent(start, new_pattern(nonzero, n), np.where(nonzero, A, np.nan), P, product, turned, out)
    expected = np.eye(n) - (A * nonzero) @ P[:n, :n] @ (A * nonzero).T
    np.testing.assert_allclose(out[:n, :n], expected, atol=1e-12 * n**2)
    assert np.array_equal(out, out.T)


@pytest.mark.parametrize("n", [2, 9, 43])
@pytest.mark.parametrize(("least", "accepted"), [(1.1e-5, True), (0.9e-5, False), (np.nan, False)])
def test_conditioning_is_the_least_eigenvalue_of_the_correlations(n, least, accepted):
    correlation = np.eye(n) + (least - 1) / (n - 1) * (1 - np.eye(n))
    sigma = np.geomspace(1e-100, 1e100, n)
    assert is_accepted(new_cholesky(n), correlation * np.outer(sigma, sigma)) == accepted
