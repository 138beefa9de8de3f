"""The scaled unscented transform, as a sum of squares.

With γ² = α² (n + κ), take f at x and at x ± γ L[:, j]. Let D[:, j] be the central difference over
2γ, C[:, j] the second difference over 2γ², and c the sum of C's columns. The usual weights give

    mean = f(x) + c        covariance = D D' + γ² C C' + (β - α²) c c'        cross = L D'

The last two terms of the covariance are E E', with E = γ C + (√(α² κ + n β) - γ) c / n. So a
negative central weight needs no downdate, and cannot make the covariance indefinite.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from estimators.unscented.factors import Floats
from estimators.unscented.records import wrapped

ALL = slice(None)
_EPS = float(np.finfo(float).eps)
# With a perfect sensor, a sigma that cancels to this share of its terms is an exact zero.
CANCELLED = 1e-11
# Points nearer than this share of the state lose too many digits in their differences.
_NARROW = 2.0**-16
_NEAR, _NEAREST_POWER = 2.0**-20, -24


class Response(Protocol):
    """A function of the state, for a batch of runs."""

    turns: Floats  # (outputs,): the period of each output that the function may wrap, or 0

    def __call__(self, runs: Any, x: Floats, root: Floats, reach: float, trial: bool) -> Floats:
        """(runs, outputs, points): at x, then at each x + reach × column, then at each minus.

        It may add columns of its own, for noise. A `trial` only serves to judge rounding.
        """


class Transformed(NamedTuple):
    mean: Floats  # (runs, outputs)
    slopes: Floats  # D
    bends: Floats  # E
    floors: Floats  # (runs, outputs): a sigma up to this is zero


def sigma_points(x: Floats, root: Floats, reach: float) -> Floats:
    centre, offsets = x[..., None], reach * root
    return np.concatenate([centre, centre + offsets, centre - offsets], axis=-1)


@dataclass(frozen=True)
class Transform:
    alpha: float
    beta: float
    kappa: float
    exact: bool  # Some sensor is perfect, so rounding must not pass for uncertainty.

    def __call__(self, f: Response, x: Floats, root: Floats) -> Transformed:
        n = x.shape[1]
        reach = self.alpha * math.sqrt(n + self.kappa)
        values = f(ALL, x, root, reach, False)
        centre = values[..., 0]
        changes = values[..., 1:] - values[..., :1]
        if f.turns.any():
            changes = _unwrapped(changes, f, x, root, reach)
        ahead, behind = _halves(changes)
        slopes, second = (ahead - behind) / (2 * reach), (ahead + behind)[..., :n]
        rounding = 4 * _EPS * (np.abs(values[..., :1]) + np.abs(ahead[..., :n]))
        floors = np.zeros(centre.shape)

        sigma = np.abs(root).max(axis=-1)
        own = root.diagonal(axis1=1, axis2=2)
        is_narrow = (own > 0) & (reach * own < _NARROW * (np.abs(x) + sigma))
        runs = np.flatnonzero(is_narrow.any(axis=1) | self.exact)
        if len(runs):
            from_state, from_spread = _terms(f, runs, x[runs], sigma[runs])
            terms = np.abs(centre[runs]) + from_state + reach * from_spread
            rounding[runs] = np.maximum(rounding[runs], 8 * _EPS * terms[..., None])
            # Wider points give the same slope with more digits, wherever f is straight enough.
            wide = _slopes(f, runs, x[runs], root[runs], reach / _NARROW)
            is_same = np.abs(wide - slopes[runs]) <= rounding[runs, :, :1] / reach
            slopes[runs] = np.where(is_same, wide, slopes[runs])
            if self.exact:
                floors[runs] = CANCELLED * from_spread + 8 * _EPS * terms / reach

        curvature = np.where(np.abs(second) <= rounding, 0.0, second / (2 * reach**2))
        shift = _total(curvature)
        common = (math.sqrt(self.alpha**2 * self.kappa + n * self.beta) - reach) / n
        bends = reach * curvature + common * shift[..., None]
        return Transformed(centre + shift, slopes, bends, floors)


def _halves(changes: Floats) -> tuple[Floats, Floats]:
    half = changes.shape[-1] // 2
    return changes[..., :half], changes[..., half:]


def _total(terms: Floats) -> Floats:
    """The sum over the last axis, in an order that no shape or layout changes."""
    return np.cumsum(terms, axis=-1)[..., -1]


def _slopes(f: Response, runs: Any, x: Floats, root: Floats, reach: float) -> Floats:
    ahead, behind = _halves(f(runs, x, root, reach, True)[..., 1:])
    return wrapped(ahead - behind, f.turns[:, None]) / (2 * reach)


def _terms(f: Response, runs: Any, x: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """|∂f/∂x| |x| and |∂f/∂x| σ: the sizes of what f adds up, which set its rounding."""
    n, size = x.shape[1], np.abs(x) + sigma
    terms = np.abs(_slopes(f, runs, x, size[..., None] * np.eye(n), _NEAR)[..., :n])
    terms = np.where(np.isfinite(terms), terms, 0.0)
    share = (sigma / np.where(size > 0, size, 1.0))[:, None]
    return _total(terms * (1 - share)), _total(terms * share)


def _unwrapped(changes: Floats, f: Response, x: Floats, root: Floats, reach: float) -> Floats:
    """How far each angle turns on the way to each point, which may be over half a turn."""
    turns = f.turns[:, None]

    def change(runs: Any, power: int) -> Floats:
        values = f(runs, x[runs], root[runs], reach * 2.0**power, True)
        return values[..., 1:] - values[..., :1]

    near = wrapped(change(ALL, _NEAREST_POWER), turns)
    is_far = (turns > 0) & (np.abs(near) > turns / 4 * 2.0**_NEAREST_POWER)
    runs, short = np.flatnonzero(is_far.any(axis=(1, 2))), wrapped(changes, turns)
    if len(runs):
        followed = near[runs]
        for power in range(_NEAREST_POWER + 1, 1):
            followed = 2 * followed + wrapped(change(runs, power) - 2 * followed, turns)
        short[runs] = np.where(is_far[runs], followed, short[runs])
    return short
