"""The same filter, written in other ways that are right too. No check may catch one."""

import numpy as np

from tests.mutants.plain_filter import PlainFilter


class JosephForm(PlainFilter):
    """P = (I − K H) P (I − K H)' + K R K'."""

    def updated_covariance(self, P, K, H, R):
        keeps = np.eye(len(P)) - K @ H
        return keeps @ P @ keeps.T + K @ R @ K.T


class InformationForm(PlainFilter):
    """Adds H' R⁻¹ H to the inverse of P, which must therefore have one."""

    def corrected(self, x, P, v, H, R, S):
        weighted = H.T @ np.linalg.inv(R)
        P = np.linalg.inv(np.linalg.inv(P) + weighted @ H)
        return x + P @ weighted @ v, P


class SequentialUpdates(PlainFilter):
    """Whitens the channels, and takes them one at a time."""

    def corrected(self, x, P, v, H, R, S):
        root, change = np.linalg.cholesky(R), np.zeros(len(x))
        for row, value in zip(np.linalg.solve(root, H), np.linalg.solve(root, v), strict=True):
            gain = P @ row / (row @ P @ row + 1)
            change, P = change + gain * (value - row @ change), P - np.outer(gain, row @ P)
        return x + change, P


CORRECT = {
    kind.__name__: kind for kind in (PlainFilter, JosephForm, InformationForm, SequentialUpdates)
}
# What each would declare to the contracts.
WITHOUT = {"InformationForm": ["singular_covariance"]}
