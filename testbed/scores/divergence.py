"""Finds the runs that stayed finite but lost the track. They remain in the scores."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from testbed.core.arrays import Floats
from testbed.scores.runs import Failure, RunMeans
from testbed.scores.verdict import figure

# A run has diverged if its NEES is this many times both 1 and the median run's,
_STANDS_OUT = 100.0
# or this large whatever the others are. Without a covariance, squared errors are compared.
_HOPELESS = 1e12
_STANDS_OUT_UNCLAIMED = 1e6
_NUMBERS_AT_ONCE = 1_000_000

Parts = Callable[[], Iterable[RunMeans]]


@dataclass(frozen=True)
class Divergence:
    """The most that a run may have: of NEES, or else of each squared error."""

    nees: float = np.inf
    squared_errors: Floats | None = None

    @classmethod
    def among(cls, parts: Parts, runs: int, columns: int, has_covariance: bool) -> Self:
        """`parts` gives the means of at most `runs` runs, anew on each call."""
        if has_covariance:
            typical = _medians((part.nees[:, np.newaxis] for part in parts()), runs, 1)[0]
            return cls(nees=min(_STANDS_OUT * max(float(typical), 1.0), _HOPELESS))
        median, width = np.zeros(columns), max(_NUMBERS_AT_ONCE // runs, 1)
        for first in range(0, columns, width):
            some = slice(first, first + width)
            squares = (part.squared_errors[:, some] for part in parts())
            median[some] = _medians(squares, runs, len(median[some]))
        return cls(squared_errors=np.where(median > 0, _STANDS_OUT_UNCLAIMED * median, np.inf))

    def failures(self, means: RunMeans) -> list[Failure]:
        if self.squared_errors is None:
            lost = means.nees > self.nees
            return [
                Failure(run.item(), f"diverged: its NEES is {figure(nees)}")
                for run, nees in zip(means.runs[lost], means.nees[lost], strict=True)
            ]
        lost = (np.nan_to_num(means.squared_errors) > self.squared_errors).sum(axis=1) > 0
        error = "diverged: its error is over 1,000 times the median run's"
        return [Failure(run.item(), error) for run in means.runs[lost]]


def _medians(parts: Iterable[Floats], most_rows: int, columns: int) -> Floats:
    values, rows = np.empty((columns, most_rows)), 0
    for part in parts:
        values[:, rows : rows + len(part)] = np.nan_to_num(part).T
        rows += len(part)
    return np.asarray(np.median(values[:, :rows], axis=1, overwrite_input=True))
