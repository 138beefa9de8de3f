"""Sums that can be gathered chunk by chunk, so that no run has to be kept."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from testbed.core.arrays import Floats, Indices, read_only
from testbed.engine.jit import kernel
from testbed.errors import InputError

# Terms are capped here so that their squares cannot overflow. Any verdict is clear long before.
LARGEST_TERM = 1e100


class Additive:
    """A dataclass whose fields add. Tuples, which hold names, must be equal instead."""

    def __add__(self, other: Self) -> Self:
        merged = {
            entry.name: entry.metadata.get("merge", _added)(
                getattr(self, entry.name), getattr(other, entry.name)
            )
            for entry in fields(self)  # type: ignore[arg-type]
        }
        return type(self)(**merged)


def largest() -> Any:
    """A field of an `Additive` that keeps the maximum, and not the sum."""
    return field(metadata={"merge": np.maximum})


def smallest() -> Any:
    """A field of an `Additive` that keeps the minimum."""
    return field(metadata={"merge": np.minimum})


def earliest() -> Any:
    """A field of an `Additive` that keeps the first value that is not None."""
    return field(default=None, metadata={"merge": lambda a, b: b if a is None else a})


def _added(first: Any, second: Any) -> Any:
    if first is None or second is None:
        return second if first is None else first
    if not isinstance(first, tuple):
        return first + second
    if first != second:
        raise InputError("the estimator reports different quantities in different runs")
    return first


@dataclass(frozen=True)
class Ratio(Additive):
    """Σa / Σb over independent units, and how far that ratio is from settled.

    A unit is a run, or a sample where samples are independent. All fields have one shape.
    """

    units: Floats
    a: Floats
    b: Floats
    aa: Floats
    ab: Floats
    bb: Floats
    least: Floats = smallest()  # of a / b

    @classmethod
    def of(cls, a: Floats, b: Floats) -> "Ratio":
        """From one pair for each unit, along the first axis. A unit with b = 0 does not count."""
        b = np.broadcast_to(b, a.shape)
        terms = ((b > 0).astype(float), a, b, a * a, a * b, b * b)
        least = np.where(b > 0, a / b, np.inf).min(axis=0, initial=np.inf)
        sums = np.array([term.sum(axis=0) for term in terms])
        return cls(*sums, least)  # type: ignore[call-arg]

    def __getitem__(self, index: Any) -> "Ratio":
        return Ratio(*(getattr(self, entry.name)[index] for entry in fields(self)))

    @property
    def mean(self) -> Floats:
        return self.a / self.b

    @property
    def standard_error(self) -> Floats:
        """By the delta method. Infinite with fewer than two units."""
        scatter = np.maximum(self.aa - 2 * self.mean * self.ab + self.mean**2 * self.bb, 0)
        error = np.sqrt(scatter * self.units / (self.units - 1)) / self.b
        return np.where(self.units > 1, error, np.inf)


class WindowSums:
    """Terms a and their weights b, each (runs, steps, columns), summed over windows of time.

    Window 0 is the whole scored record, and window 1 + s is stretch s. `stretch` (steps,) is -1
    at a step that is not scored.
    """

    def __init__(self, a: Floats, b: Floats, stretch: Indices, stretches: int) -> None:
        runs, _, columns = a.shape
        sums = np.zeros((runs, 1 + stretches, columns, 6))
        _sum_windows(read_only(a), read_only(b), stretch, sums)
        self._sums = np.moveaxis(sums, -1, 0)

    def by_run(self) -> Ratio:
        """(windows, columns), with runs as the units."""
        return Ratio.of(self._sums[1], self._sums[2])

    def by_sample(self) -> Ratio:
        """(windows, columns), with samples as the units."""
        sums = self._sums.sum(axis=1)
        return Ratio(*sums, np.zeros_like(sums[0]))  # type: ignore[call-arg]

    def run_means(self) -> Floats:
        """(runs, columns), over the whole scored record."""
        return self._sums[1, :, 0] / self._sums[2, :, 0]


@kernel
def _sum_windows(a: Floats, b: Floats, stretch: Indices, sums: Floats) -> None:
    runs, steps, columns = a.shape
    for run in range(runs):
        for step in range(steps):
            for column in range(columns):
                weight = b[run, step, column]
                if weight > 0.0 and stretch[step] >= 0:
                    term = max(min(a[run, step, column], LARGEST_TERM), -LARGEST_TERM)
                    window = sums[run, 1 + stretch[step], column]
                    window[0] += 1.0
                    window[1] += term
                    window[2] += weight
                    window[3] += term * term
                    window[4] += term * weight
                    window[5] += weight * weight
        for index in range(1, sums.shape[1]):
            for column in range(columns):
                for moment in range(6):
                    sums[run, 0, column, moment] += sums[run, index, column, moment]
