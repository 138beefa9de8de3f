"""Covariances kept as roots: any L with L L' equal to the covariance.

Sums and updates of roots cannot go indefinite, and no state's unit affects another's rounding.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from testbed.core.arrays import Floats

# 2**48 steps. A transient that outlasts them is lost in the rounding of its own pole.
MOST_DOUBLINGS = 48
# A root's share that no longer changes the covariance.
_NEGLIGIBLE = 1e-9


def summed(*roots: Floats) -> Floats:
    """A root of the sum, with no more columns than rows."""
    joined = np.hstack(roots)
    return joined if joined.shape[1] <= len(joined) else triangle(joined)


def triangle(root: Floats) -> Floats:
    """The same covariance by a square, lower triangular root."""
    n = len(root)
    padded = np.hstack([root, np.zeros((n, max(n - root.shape[1], 0)))])
    return np.asarray(qr(padded.T, mode="r", check_finite=False)[0][:n].T)


def sigmas(root: Floats) -> Floats:
    return np.asarray(np.linalg.norm(root, axis=1))


def typical_sizes(root: Floats) -> Floats:
    """The sigmas, with 1 in place of any that is zero."""
    sizes = sigmas(root)
    return np.where(sizes > 0, sizes, 1.0)


def is_negligible(part: Floats, whole: Floats) -> bool:
    return bool((sigmas(part) <= _NEGLIGIBLE * sigmas(whole)).all())


class Update(NamedTuple):
    gain: Floats  # (n, m)
    root: Floats  # of the covariance after the measurement
    innovation_root: Floats  # (m, m), lower triangular


def updated(root: Floats, H: Floats, V: Floats) -> Update:
    """The Kalman update by y = H x + V v. Raises `LinAlgError` if y is partly known already."""
    m = len(H)
    before = np.block([[V, H @ root], [np.zeros((len(root), V.shape[1])), root]])
    after = qr(before.T, mode="r", check_finite=False)[0][: len(before)].T
    S = after[:m, :m]
    if S.shape[1] < m or (np.abs(np.diag(S)) <= 1e-14 * sigmas(before[:m])).any():
        raise np.linalg.LinAlgError("the innovations have a singular covariance")
    gain = solve_triangular(S, after[m:, :m].T, lower=True, trans="T", check_finite=False).T
    return Update(gain, after[m:, m:], S)


@np.errstate(all="ignore")
def accumulated(F: Floats, G: Floats, doublings: int = MOST_DOUBLINGS) -> Floats:
    """A root of the covariance that x = F x + G w reaches from rest in 2**doublings steps.

    By default that is its steady covariance, which solves the Lyapunov equation.
    """
    root = summed(G)
    for _ in range(doublings):
        later = F @ root
        if is_negligible(later, root) or not np.isfinite(later).all():
            break
        root, F = summed(root, later), flushed(F @ F)
    return root


def flushed(matrix: Floats) -> Floats:
    """Zero in place of numbers so small that their products would take the slow, denormal path."""
    return np.where(np.abs(matrix) < 1e-150, 0.0, matrix)
