"""The quick way to the sums of a batch in which nothing is missing, singular or near rounding.

It gives what the general way gives, but for rounding. Any other batch is left to that.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from testbed.core.arrays import Floats, Indices, constant_matrix, read_only
from testbed.engine.matrices import padded_rows
from testbed.scores.errors import RESIDUE_SIGMA
from testbed.scores.ordinary_kernel import KINDS, Batch, Sums, sum_ordinary
from testbed.scores.precision import FULL
from testbed.scores.sums import Ratio

# The work of a block of steps is about this many numbers, so that it stays in the cache.
_BLOCK_NUMBERS, _FEWEST_STEPS, _MOST_QUANTITIES = 8192, 32, 100


@dataclass(frozen=True)
class OrdinarySums:
    """A kind of term has 1 + n columns: all quantities together, and then each."""

    _sums: Sums
    _windowed: tuple[int, ...]
    _stepped: tuple[int, ...]
    _starts: Indices
    _runs: int
    _n: int

    @classmethod
    def of(
        cls,
        error: Floats,
        covariance: Floats,
        stretch: Indices,
        stretches: int,
        windowed: tuple[int, ...],
        stepped: tuple[int, ...],
        truth: Floats | None = None,
        bound: Floats | None = None,
    ) -> Self | None:
        """Sums the kinds `windowed` over windows of time, and the kinds `stepped` over runs."""
        runs, steps, n = error.shape
        scored = np.flatnonzero(stretch >= 0)
        if (
            not (0 < n <= _MOST_QUANTITIES and len(scored))
            or constant_matrix(covariance) is not None
        ):
            return None
        starts = scored[0] + np.searchsorted(stretch[scored], np.arange(stretches + 1))
        least_bound = np.full(n, np.inf)
        if bound is not None:
            least_bound = np.sqrt(bound.min(axis=0)) / (20 * FULL.unresolved)
        batch = Batch(
            read_only(error),
            read_only(covariance),
            read_only(error[:0] if truth is None else truth),
            RESIDUE_SIGMA,
            np.empty((0, steps)) if bound is None else np.ascontiguousarray(1 / bound.T),
            least_bound,
            starts,
        )
        in_windows, in_steps = (
            np.add.outer((1 + n) * np.array(kinds), np.arange(1 + n)).ravel()
            for kinds in (windowed, stepped)
        )
        sums = Sums(
            in_windows,
            in_steps,
            np.zeros((3, 1 + stretches, len(in_windows))),
            np.empty((runs, len(in_windows))),
            np.zeros((1 + (truth is None), len(in_steps), steps)),
            np.empty((runs if truth is None else 0, steps, n)),
        )
        sums.by_window[2] = np.inf
        width = min(max(_BLOCK_NUMBERS // (n * (n + 10)), _FEWEST_STEPS), steps)
        terms, C = padded_rows(KINDS * (1 + n), width), padded_rows(n + 3, n, width)
        if not sum_ordinary(batch, sums, terms, C, np.zeros(sums.by_window.shape[1:])):
            return None
        return cls(sums, windowed, stepped, starts, runs, n)

    @property
    def signed(self) -> Floats:
        """(runs, steps, n), in sigmas. Only where there is no truth."""
        return self._sums.signed

    def by_run(self, kind: int) -> Ratio:
        """(windows, 1 + n), as `WindowSums.by_run` gives it."""
        a, aa, least = self._sums.by_window[..., self._columns(self._windowed, kind)]
        b = self._steps()[:, np.newaxis] * self._weights()
        units = self._runs * (b > 0.0)
        least = np.where(b > 0, least / b, np.inf)
        return Ratio(units.astype(float), a, units * b, aa, a * b, units * b * b, least)

    def by_sample(self, kind: int) -> Ratio:
        """(windows, 1 + n), as `WindowSums.by_sample` gives it. Only where there is no truth."""
        by_step = self._sums.by_step[:, self._columns(self._stepped, kind)]
        steps = np.arange(by_step.shape[-1])[:, np.newaxis]
        inside = (self._starts[:-1] <= steps) & (steps < self._starts[1:])
        a, aa = (by_step @ np.column_stack([inside.any(axis=1), inside])).swapaxes(1, 2)
        units, b = self._runs * self._steps()[:, np.newaxis] * np.ones(1 + self._n), self._weights()
        return Ratio(units, a, units * b, aa, a * b, units * b * b, np.zeros_like(a))

    def run_means(self, kind: int) -> Floats:
        """(runs, 1 + n), over the whole scored record."""
        sums = self._sums.by_run[:, self._columns(self._windowed, kind)]
        return np.asarray(sums / (self._steps()[0] * self._weights()))

    def by_step(self, kind: int) -> Floats:
        """(steps, 1 + n), summed over the runs."""
        return np.asarray(self._sums.by_step[0, self._columns(self._stepped, kind)].T)

    def _columns(self, kinds: tuple[int, ...], kind: int) -> slice:
        first = kinds.index(kind) * (1 + self._n)
        return slice(first, first + 1 + self._n)

    def _steps(self) -> Floats:
        """In each window."""
        return np.array([self._starts[-1] - self._starts[0], *np.diff(self._starts)], float)

    def _weights(self) -> Floats:
        return np.array([self._n, *[1.0] * self._n])
