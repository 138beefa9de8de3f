"""Gathers samples that wrap over several lines. As in Fortran, each starts on a new line."""

from array import array
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from estimators.hoff_files.list_directed import Line
from testbed.core.arrays import Floats, Indices
from testbed.errors import InputError
from testbed.io.tables import Table

MOST_NUMBERS = 20_000_000
SIZE_LIMIT = 1 << 30
_LINES_COMPARED = 200


class Samples(NamedTuple):
    path: Path
    values: Floats  # (samples, size)
    lines: Indices  # Where each starts.

    def check_count(self, stated: int, line: int) -> None:
        """`line` is that of the header which states the number of samples."""
        if len(self.values) != stated:
            fault = f"the file ends after {len(self.values):,}"
            if len(self.values) > stated:
                fault = f"there are {len(self.values):,}, with the first extra one on line "
                fault += str(self.lines[stated])
            raise InputError(
                f"{self.path}, line {line}: the header promises {stated:,} samples, but {fault}"
            )

    def named(self, names: Iterable[str]) -> dict[str, Floats]:
        return dict(zip(names, self.values.T, strict=True))

    def table(self, columns: Mapping[str, Floats], units: Mapping[str, str] | None = None) -> Table:
        return Table.from_arrays(self.path, columns, units=units, lines=self.lines)


def read_samples(path: Path, lines: Iterable[Line], size: int) -> Samples:
    """Samples of `size` numbers. Fortran would pass over a surplus, but it may hide a gap."""
    values, numbers, widths = array("d"), [], []
    for line in lines:
        values.extend(line.values)
        numbers.append(line.number)
        widths.append(len(line.values))
        if len(values) > MOST_NUMBERS:
            raise InputError(f"{path}: it holds more than the limit of {MOST_NUMBERS:,} numbers")
    if not values:
        raise InputError(f"{path}: it holds no samples")
    ends = np.cumsum(widths)
    starts = ends - widths
    overruns = np.flatnonzero(starts // size != (ends - 1) // size)
    if overruns.size or len(values) % size:
        last = int(overruns[0]) if overruns.size else len(widths) - 1
        raise InputError(f"{path}, {_fault(numbers, widths, last, size)}")
    return Samples(path, np.reshape(values, (-1, size)), np.array(numbers)[starts % size == 0])


def wrapping(widths: Sequence[int], size: int) -> tuple[int, ...]:
    """The widths of the first lines if they make one sample, or else nothing."""
    ends = list(accumulate(widths[:size]))
    return tuple(widths[: ends.index(size) + 1]) if size in ends else ()


def repeats(pattern: Sequence[int], widths: Sequence[int]) -> bool:
    """Whether the lines are two or more samples that all wrap in this way."""
    alike = all(width == usual for width, usual in zip(widths, cycle(pattern), strict=False))
    return bool(pattern) and alike and len(widths) >= 2 * len(pattern)


def _fault(numbers: list[int], widths: list[int], last: int, size: int) -> str:
    """A short line upsets the count only later, so the first that breaks the pattern is named."""
    windows = (
        wrapping(widths[k : k + size], size) for k in range(min(len(widths), _LINES_COMPARED))
    )
    patterns = Counter(w for w in windows if w and w[0] == max(w) and w[-1] == min(w))
    for pattern, _ in patterns.most_common(1):
        for index, usual in zip(range(last + 1), cycle(pattern), strict=False):
            if widths[index] != usual:
                return (
                    f"line {numbers[index]}: sample {index // len(pattern) + 1:,} has "
                    f"{widths[index]} numbers here, where other samples of {size} have {usual}"
                )
    starts = list(accumulate(widths[:last], initial=0))
    first = max(index for index, start in enumerate(starts) if start % size == 0)
    sample, count = starts[first] // size + 1, sum(widths[first : last + 1])
    place = f"line {numbers[first]}: sample {sample:,}"
    if count < size:
        return f"{place} has only {count} of its {size:,} numbers when the file ends"
    if first == last:
        return f"{place} has {count} numbers, where {size} are expected"
    return (
        f"{place} should have {size} numbers, but has {count - widths[last]} up to line "
        f"{numbers[last - 1]} and {count} with line {numbers[last]}"
    )
