"""The same filter, written in other ways that are right too. No check may catch one."""

import numpy as np

from testbed import Estimate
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


class NeverSymmetrised(PlainFilter):
    """P − K S K', with the asymmetry of its rounding left in."""

    def corrected(self, x, P, v, H, R, S):
        K = P @ H.T @ np.linalg.inv(S)
        return x + K @ v, P - K @ S @ K.T

    def tidied(self, P):
        return P


class SquareRootUpdate(PlainFilter):
    """One QR factorisation gives the roots of S and of the new P, and the gain."""

    def corrected(self, x, P, v, H, R, S):
        m, root = len(v), np.linalg.cholesky(P)
        before = np.block([[np.linalg.cholesky(R), H @ root], [np.zeros_like(H.T), root]])
        after = np.linalg.qr(before.T, mode="r").T
        root = after[m:, m:]
        return x + after[m:, :m] @ np.linalg.solve(after[:m, :m], v), root @ root.T


class StatesReversed(PlainFilter):
    """Reports its states in another order, and no innovations."""

    def estimate(self, problem, record):
        usual = super().estimate(problem, record)
        mean, P = usual.mean[:, ::-1], usual.covariance[:, ::-1, ::-1]
        return Estimate(usual.time, usual.states[::-1], mean, P)


CORRECT = {
    kind.__name__: kind
    for kind in (
        PlainFilter,
        JosephForm,
        InformationForm,
        SequentialUpdates,
        NeverSymmetrised,
        SquareRootUpdate,
        StatesReversed,
    )
}
# What each would declare to the contracts.
WITHOUT = {name: ["singular_covariance"] for name in ("InformationForm", "SquareRootUpdate")}
