"""What is kept of each single run. It waits on disk, so that memory does not grow with the runs."""

import os
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir

from testbed.errors import InputError
from testbed.scores.runs import Failure, RunMeans

_IN_MEMORY = 2**21
# A block is written once it holds about this many numbers. A failure counts as many.
_BLOCK_NUMBERS, _FAILURE_NUMBERS = 50_000, 100


@dataclass(frozen=True)
class RunBlock:
    """Neighbouring runs of one case."""

    means: RunMeans | None
    failures: list[Failure]

    @classmethod
    def of(cls, means: list[RunMeans], failures: list[Failure]) -> "RunBlock":
        return cls(RunMeans.joined(means) if means else None, failures)


class Spool:
    """One nameless file for the logs of all cases. Only this process reads what it wrote."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = str(folder or gettempdir())
        self._file = SpooledTemporaryFile(_IN_MEMORY, buffering=0, dir=self._folder)  # noqa: SIM115

    def write(self, block: RunBlock) -> tuple[int, int]:
        """Returns its place and size."""
        data = pickle.dumps(block, protocol=5)
        try:
            place, written = self._file.seek(0, os.SEEK_END), 0
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError as error:
            cause = f"the runs cannot be written here: {error.strerror}"
            raise InputError(f"{self._folder}: {cause}") from None
        return place, len(data)

    def read(self, place: int, size: int) -> RunBlock:
        self._file.seek(place)
        block: RunBlock = pickle.loads(self._file.read(size))
        return block

    def close(self) -> None:
        self._file.close()


class RunLog:
    """The blocks of one case, in the order of the runs."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._places: list[tuple[int, int]] = []
        self._means: list[RunMeans] = []
        self._failures: list[Failure] = []
        self._numbers = 0

    def add(self, means: list[RunMeans], failures: list[Failure]) -> None:
        self._means += means
        self._failures += failures
        self._numbers += sum(part.squared_errors.size + 3 * len(part.runs) for part in means)
        self._numbers += _FAILURE_NUMBERS * len(failures)
        if self._numbers >= _BLOCK_NUMBERS:
            self.flush()

    def flush(self) -> int:
        """Returns the number of blocks so far."""
        if self._numbers:
            self._places.append(self._spool.write(RunBlock.of(self._means, self._failures)))
            self._means, self._failures, self._numbers = [], [], 0
        return len(self._places)

    def blocks(self, start: int = 0) -> Iterator[RunBlock]:
        self.flush()
        return (self._spool.read(*place) for place in self._places[start:])

    def __iter__(self) -> Iterator[RunBlock]:
        return self.blocks()
