"""Intervals from the profile likelihood: one level is held, and the others are fitted again."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from estimators.tuning.ascent import Climber, Function, Summit, unit_information
from testbed.core.arrays import Floats

CONFIDENCE = 0.95
# Distances are roots of twice the fall in log-likelihood, which for a parabola are sigmas.
_EDGE = float(ndtri(0.5 + CONFIDENCE / 2))
_NEAR_EDGE, _FARTHEST = 0.005, 10.0
_MOST_STRIDES = 14
_TOLERANCE = 2e-3
_CLEARLY_HIGHER = 0.05
# A wider interval than this share of its level may be far from a parabola, so more of it is drawn.
_WIDE = 0.3


class HigherPoint(Exception):
    """The summit was only a local one."""

    def __init__(self, values: Floats) -> None:
        self.values = values


@dataclass(frozen=True)
class Profile:
    low: float
    high: float  # Infinite if the data set no limit.
    falls: dict[float, float]  # in log-likelihood, at each level that was tried


def covariance_of(summit: Summit) -> Floats:
    live, alone, unit = unit_information(summit.information)
    covariance = np.zeros_like(summit.information)
    covariance[np.ix_(live, live)] = np.linalg.inv(unit) * np.outer(alone, alone)
    return covariance


def profile_of(function: Function, summit: Summit, index: int, may_move: bool) -> Profile:
    """With `may_move`, raises `HigherPoint` if it comes across one."""
    if not summit.information[index, index]:
        return Profile(0.0, math.inf, {})
    walk = _Walk(function, summit, index, may_move)
    low, high = walk.lower_edge(), walk.upper_edge()
    if math.isfinite(high) and high - low > _WIDE * walk.best:
        for level in (low * 0.7, (low + walk.best) / 2, (walk.best + high) / 2, high * 1.4):
            walk.distance(level)
    return Profile(low, high, {level: walk.falls[level] for level in sorted(walk.falls)})


class _Walk:
    def __init__(self, function: Function, summit: Summit, index: int, may_move: bool) -> None:
        self._summit, self._index, self._may_move = summit, index, may_move
        self._climber = Climber(function, len(summit.values))
        self.best = float(summit.values[index])
        column = covariance_of(summit)[index]
        self._sigma, self._lean = math.sqrt(column[index]), column / column[index]
        self._alone = float(summit.information[index, index] ** -0.5)
        self._points, self.falls = {self.best: summit.values}, {self.best: 0.0}

    def distance(self, level: float) -> float:
        if level not in self.falls:
            nearest = self._points[min(self._points, key=lambda known: abs(known - level))]
            start = nearest + self._lean * (level - nearest[self._index])
            start = np.clip(start, nearest / 3, np.where(nearest > 0, nearest * 3, 0))
            start[self._index] = level
            free = np.diag(self._summit.information) > 0
            free[self._index] = False
            found = self._climber.climb(start, free, _TOLERANCE)
            if not math.isfinite(found.log_likelihood) and (idle := free & (start == 0)).any():
                # With this level at zero, another that was zero may have to take its place.
                start[idle] = np.diag(self._summit.information)[idle] ** -0.5
                found = self._climber.climb(start, free, _TOLERANCE)
            fall = self._summit.log_likelihood - found.log_likelihood
            if self._may_move and fall < -_CLEARLY_HIGHER:
                raise HigherPoint(found.values)
            self.falls[level] = max(fall, 0.0)
            if math.isfinite(fall):
                self._points[level] = found.values
        return min(math.sqrt(2 * self.falls[level]), _FARTHEST)

    def lower_edge(self) -> float:
        if self.best == 0 or (self._sigma > 0.3 * self.best and self.distance(0.0) < _EDGE):
            return 0.0
        reach = min(_EDGE * self._sigma / self.best, 3.0)
        return self._edge(lambda stride: self.best * math.exp(-min(reach * stride, 600)), 0.0)

    def upper_edge(self) -> float:
        reach = _EDGE * min(self._sigma, 100 * self._alone)
        reach *= 1 + (min(reach / self.best / 2, 1) if self.best else 0)
        return self._edge(lambda stride: self.best + reach * stride, math.inf)

    def _edge(self, level_at: Callable[[float], float], otherwise: float) -> float:
        def miss(stride: float) -> float:
            beyond = self.distance(level_at(stride)) - _EDGE
            return 0.0 if abs(beyond) < _NEAR_EDGE else beyond

        inside, stride = 0.0, 1.0
        for attempt in range(_MOST_STRIDES):
            if (beyond := miss(stride)) >= 0:
                return level_at(brentq(miss, inside, stride, rtol=1e-4, disp=False))
            # Straight on to the edge at first, and then ever further in case the profile is flat.
            growth = _EDGE / max(beyond + _EDGE, _EDGE / 10) * 2 ** max(attempt - 1, 0)
            inside, stride = stride, stride * min(growth, 10)
        return otherwise
