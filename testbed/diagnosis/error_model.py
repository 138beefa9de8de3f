"""Filters a filter's innovations again, under many other noise levels at once.

Its error obeys d ← F (d − K v) + w, and v = H d + r, which is a linear model of its own.
"""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.diagnosis.recovery import Recovered

_COARSE, _FINE = np.logspace(-3, 3, 13), np.logspace(-0.4, 0.4, 9)
_MOST_RUNS, _MOST_RUNS_WITH_GAPS, _MOST_STEPS = 100, 8, 2000
_START_STEPS = 12


class Filtered(NamedTuple):
    likelihood: Floats  # (trials,)
    white: Floats  # (trials, runs, steps, m); NaN where a channel is missing


class ErrorModel:
    def __init__(self, found: Recovered, start_only: bool = False) -> None:
        """Runs with gaps of their own cost much more, so it takes few of them, or their start."""
        has_gaps = (found.present != found.present[:1]).any()
        most_runs = _MOST_RUNS_WITH_GAPS if has_gaps and not start_only else _MOST_RUNS
        self.runs = min(len(found.v), most_runs)
        at = np.s_[: self.runs, : _START_STEPS if start_only else _MOST_STEPS]
        self._v, self._correction = found.v[at], found.correction[at]
        self._present = found.present[at][: self.runs if has_gaps else 1]
        first = int(found.knows_F.argmax())
        nearest = np.maximum.accumulate(np.where(found.knows_F, np.arange(len(found.F)), first))
        self._F, self._Q, self._H = found.F[nearest], _definite(found.Q[nearest]), found.H
        self._R = _definite(np.nan_to_num(found.R))
        self._P0 = _definite(found.predicted[:, 0].mean(axis=0) - self._Q[0])

    def best_factors(self, rivals: Floats) -> tuple[Floats, Floats]:
        best = np.ones(len(rivals))
        for grid in (_COARSE, _FINE):
            trials = best[:, None] * grid
            levels = (trials[..., None] ** rivals[:, None]).reshape(trials.size, -1)
            scores = self.filtered(levels).likelihood.reshape(trials.shape)
            peak = np.clip(np.nan_to_num(scores, nan=-np.inf).argmax(axis=1), 1, len(grid) - 2)
            best = trials[np.arange(len(rivals)), peak]
        low, middle, high = (scores[np.arange(len(rivals)), peak + side] for side in (-1, 0, 1))
        shift = np.clip(np.nan_to_num((high - low) / (2 * (2 * middle - low - high))), -1, 1)
        return best * (grid[1] / grid[0]) ** shift, np.nan_to_num(middle + shift * (high - low) / 4)

    def filtered(self, levels: Floats, with_biases: bool | None = None) -> Filtered:
        """Each row of `levels` has factors on Q, on each channel's R, and on P0.

        Keeps the white innovations unless `with_biases` is None. With biases,
        they are followed by what a unit bias in each channel would add to them.
        """
        v, correction, (runs, steps, m) = self._v, self._correction, self._v.shape
        v, correction = v[..., None], correction[..., None]
        if with_biases:
            v = np.concatenate([v, np.broadcast_to(np.eye(m), (runs, steps, m, m))], axis=3)
            correction = np.pad(correction, ((0, 0), (0, 0), (0, 0), (0, m)))
        # Runs that share their gaps share a covariance, and become columns of one right side.
        groups = len(self._present)
        v, correction = (
            each.reshape(groups, -1, *each.shape[1:]).transpose(2, 0, 3, 4, 1)
            for each in (v, correction)
        )
        v, correction = (each.reshape(*each.shape[:3], -1) for each in (v, correction))
        q, p0 = (levels[:, column, None, None, None] for column in (0, -1))
        root = np.sqrt(levels[:, None, 1:-1])
        P, d = p0 * self._P0 + q * self._Q[0], np.zeros(correction.shape[1:])
        likelihood, kept = np.zeros(len(levels)), []
        for k in range(steps):
            if k:
                d = self._F[k] @ (d - correction[k - 1])
                P = self._F[k] @ P @ self._F[k].T + q * self._Q[k]
            seen = self._present[:, k]
            H, scale = self._H[k] * seen[..., None], root * seen
            R = (
                self._R[k] * scale[..., :, None] * scale[..., None, :]
                + np.eye(m) * ~seen[..., None]
            )
            whiten = np.linalg.inv(np.linalg.cholesky(H @ P @ H.swapaxes(1, 2) + R))
            white, gain = whiten @ (v[k] * seen[..., None] - H @ d), whiten @ H @ P
            d, P = d + gain.swapaxes(2, 3) @ white, P - gain.swapaxes(2, 3) @ gain
            P = (P + P.swapaxes(2, 3)) / 2
            sizes = np.log(np.diagonal(whiten, axis1=2, axis2=3)).sum(axis=(1, 2)) * runs / groups
            likelihood += sizes - np.square(white[..., : runs // groups]).sum(axis=(1, 2, 3)) / 2
            if with_biases is not None:
                kept.append(np.where(seen[..., None], white, np.nan))
        if with_biases is None:
            return Filtered(likelihood, np.empty(0))
        # (steps, trials, groups, m, columns × runs) to (trials, columns × runs, steps, m).
        whole = np.array(kept).reshape(steps, len(levels), groups, m, -1, runs // groups)
        return Filtered(
            likelihood, whole.transpose(1, 4, 2, 5, 0, 3).reshape(len(levels), -1, steps, m)
        )


def _definite(matrices: Floats) -> Floats:
    values, axes = np.linalg.eigh(matrices)
    return np.asarray(axes * np.maximum(values, 1e-12)[..., None, :] @ axes.swapaxes(-1, -2))
