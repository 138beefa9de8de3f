"""Errors measured against a large covariance that never changes, which is factored only once."""

import numpy as np
from scipy.linalg import lapack, solve_triangular

from testbed.core.arrays import Flags, Floats, constant_matrix
from testbed.scores.normalised import LEAST_FAULT, UNDERFLOW, WELL_ABOVE, Normalised, normalise
from testbed.scores.precision import Precision

_FEWEST_STATES = 5


def normalise_quickly(
    vectors: Floats, covariance: Floats, floor: Floats, slack: Floats, precision: Precision
) -> Normalised:
    """As `normalise`, which gets every sample that is at all out of the ordinary."""
    matrix = constant_matrix(covariance)
    factored = None
    if matrix is not None and len(matrix) >= _FEWEST_STATES:
        factored = _Factored(matrix, precision.null_pivot)
    if factored is None or not factored.is_sound:
        return normalise(vectors, covariance, floor, slack, precision)

    runs, steps, n = vectors.shape
    squares, weights = np.empty((2, runs, steps, 1 + n))
    out = Normalised(squares, weights, vectors * factored.scale, np.zeros((runs, steps), np.intp))
    np.square(out.signed, out=squares[..., 1:])
    weights[...] = [factored.rank, *(factored.scale > 0)]
    for run in range(runs):
        squares[run, :, 0], inside = factored.joint_squares(out.signed[run])
        ordinary = inside & factored.resolves(vectors[run], floor[run])
        if len(rows := np.flatnonzero(~ordinary)):
            one = slice(run, run + 1)
            parts = vectors[one, rows], covariance[one, : len(rows)], floor[one, rows], slack[one]
            for whole, part in zip(out, normalise(*parts, precision), strict=True):
                whole[run, rows] = part[0]
    return out


class _Factored:
    """The correlations, by Cholesky with pivoting, as far as their numerical rank."""

    def __init__(self, covariance: Floats, null: float) -> None:
        variance = np.diag(covariance)
        sigma = np.sqrt(np.abs(variance))
        self._certain = sigma < UNDERFLOW
        self._largest_floor = sigma * np.sqrt(null)
        self.scale = np.where(self._certain, 0.0, 1 / np.maximum(sigma, UNDERFLOW))
        correlation = covariance * np.outer(self.scale, self.scale)
        factor, pivots, self.rank, _ = lapack.dpstrf(correlation, tol=null, lower=True)
        self._inside, self._outside = np.split(pivots - 1, [self.rank])
        self._square, self._below = np.split(np.tril(factor)[:, : self.rank], [self.rank])
        left = correlation[np.ix_(self._outside, self._outside)] - self._below @ self._below.T
        self._allowed = WELL_ABOVE * np.sqrt(np.maximum(np.abs(np.diag(left)), null))
        self.is_sound = bool(
            self.rank
            and (np.abs(correlation - correlation.T) <= LEAST_FAULT).all()
            and (np.abs(left) <= LEAST_FAULT).all()
        )

    def joint_squares(self, signed: Floats) -> tuple[Floats, Flags]:
        """e' P⁺ e for errors in sigmas (steps, n), and whether each lies in the range of P."""
        white = solve_triangular(
            self._square, signed[:, self._inside].T, lower=True, check_finite=False
        ).T
        left = signed[:, self._outside] - white @ self._below.T
        squares = np.einsum("ki,ki->k", white, white)
        return squares, np.isfinite(squares) & (np.abs(left) <= self._allowed).all(axis=1)

    def resolves(self, vectors: Floats, floor: Floats) -> Flags:
        """Whether rounding plays no part in each sample."""
        exact = (vectors[:, self._certain] == 0).all(axis=1)
        return np.asarray(exact & (floor <= self._largest_floor).all(axis=1))
