"""What records, truths and estimates share: each holds one run, or a batch of runs."""

from collections.abc import Sequence
from copy import copy
from typing import Any, ClassVar, Self

import numpy as np

from testbed.core.arrays import Floats, constant_matrix, read_only
from testbed.errors import InputError


class RunData:
    """Arrays over one `time` axis. In a batch each array has one more axis in front, the run."""

    # The attributes that differ from run to run, and how many axes each has for one run.
    _RUN_ARRAYS: ClassVar[dict[str, int]]
    time: Floats

    @property
    def runs(self) -> int | None:
        """How many runs a batch holds, or None for a single run."""
        counts = {
            name: len(array) if array.ndim > self._RUN_ARRAYS[name] else None
            for name, array in self._arrays().items()
        }
        if len(set(counts.values())) > 1:
            found = ", ".join(f"{name} has {count or 'no axis'}" for name, count in counts.items())
            raise InputError(f"the arrays must agree on the number of runs, but {found}")
        return next(iter(counts.values()), None)

    def __getitem__(self, runs: Any) -> Self:
        """One run of a batch by its index, or a smaller batch by a slice, list or mask."""
        if self.runs is None:
            raise TypeError(f"this {type(self).__name__} is a single run, not a batch")
        count = np.arange(self.runs)[runs].shape
        return self._with(
            {
                name: array[runs] if matrix is None else _repeated(matrix, count, array.shape[1])
                for name, array in self._arrays().items()
                for matrix in [self._constant(name, array)]
            }
        )

    def as_batch(self) -> Self:
        """A single run as a batch of one; a batch as it is."""
        if self.runs is not None:
            return self
        return self._with({name: array[np.newaxis] for name, array in self._arrays().items()})

    @classmethod
    def stack(cls, runs: Sequence[Self]) -> Self:
        """Single runs with the same times and quantities, as one batch."""
        first = runs[0]
        for other in runs[1:]:
            if not first.is_like(other):
                raise InputError("runs must have the same times and quantities to form a batch")
        return first._with(
            {
                name: first._stacked(name, [getattr(run, name) for run in runs])
                for name in first._arrays()
            }
        )

    def is_like(self, other: Self) -> bool:
        shared = vars(self).keys() - self._RUN_ARRAYS.keys() - {"time"}
        return (
            np.array_equal(self.time, other.time)
            and self._arrays().keys() == other._arrays().keys()
            and all(getattr(self, name) == getattr(other, name) for name in shared)
        )

    def _check_runs(self) -> None:
        _ = self.runs

    def _arrays(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in self._RUN_ARRAYS}
        return {name: array for name, array in arrays.items() if array is not None}

    def _with(self, arrays: dict[str, Any]) -> Self:
        changed = copy(self)
        for name, array in arrays.items():
            is_constant = self._constant(name, array) is not None
            setattr(changed, name, array if is_constant else read_only(array))
        return changed

    def _constant(self, name: str, array: Any) -> Floats | None:
        """The one matrix of a history that never changes, which is too large to write out."""
        return constant_matrix(array) if self._RUN_ARRAYS[name] == 3 else None

    def _stacked(self, name: str, arrays: list[Any]) -> Any:
        matrices: list[Any] = [self._constant(name, array) for array in arrays]
        first, *others = matrices
        if first is not None and all(np.array_equal(first, other) for other in others):
            return _repeated(first, (len(arrays),), len(arrays[0]))
        return np.stack(arrays)


def _repeated(matrix: Floats, runs: tuple[int, ...], steps: int) -> Floats:
    return np.broadcast_to(matrix, (*runs, steps, *matrix.shape))
