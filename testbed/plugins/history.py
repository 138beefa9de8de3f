"""Collects what a step-by-step filter reports, as copies of a checked shape."""

import numpy as np
from numpy.typing import ArrayLike

from testbed.core.arrays import Flags, Floats, as_floats
from testbed.errors import InputError


class History:
    """`arrays` are the arguments of an `Estimate`. One that was never reported is absent."""

    def __init__(self, steps: int, n: int, m: int) -> None:
        self._steps, self._n, self._m = steps, n, m
        self.arrays: dict[str, Floats] = {}

    def shaped_mean(self, x: ArrayLike) -> Floats:
        """A copy, which is a column if the filter's is, and otherwise flat."""
        mean = _vector(x, "the mean x", self._n, "state").copy()
        return mean[:, np.newaxis] if np.shape(x) == (self._n, 1) else mean

    def add_state(self, k: int, x: ArrayLike, P: ArrayLike | None) -> None:
        n = self._n
        self._array("mean", n)[k] = _vector(x, "the mean x", n, "state")
        if P is not None:
            self._array("covariance", n, n)[k] = _matrix(P, "the covariance P", n)

    def add_innovation(
        self, k: int, present: Flags, y: ArrayLike | None, S: ArrayLike | None
    ) -> None:
        if y is None:
            return
        m, values = self._m, as_floats(y, "the innovation y")
        # Numbers for a missing channel would mean that z was broadcast against all of them.
        is_padded = values.size == m and np.isnan(values.ravel()[~present]).all()
        rows = np.arange(m) if is_padded else np.flatnonzero(present)
        innovation = _vector(values, "the innovation y", len(rows), "channel that is present")
        self._array("innovation", m)[k, rows] = innovation
        if S is not None:
            covariance = _matrix(S, "the innovation covariance S", len(rows))
            self._array("innovation_covariance", m, m)[k, rows[:, np.newaxis], rows] = covariance

    def _array(self, name: str, *shape: int) -> Floats:
        if name not in self.arrays:
            self.arrays[name] = np.full((self._steps, *shape), np.nan)
        return self.arrays[name]


def _vector(values: ArrayLike, name: str, size: int, what: str) -> Floats:
    array = as_floats(values, name)
    if array.size != size or array.squeeze().ndim > 1:
        raise InputError(
            f"{name} must have one number for each {what}, in shape ({size},) or ({size}, 1), "
            f"not {array.shape}"
        )
    return array.ravel()


def _matrix(values: ArrayLike, name: str, size: int) -> Floats:
    array = as_floats(values, name)
    if array.shape != (size, size) and not array.size == size == 1:
        raise InputError(f"{name} must have shape ({size}, {size}), not {array.shape}")
    return array.reshape(size, size)
