"""A worker's side of the time limit: it says which run an estimator is in, and for how long."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from testbed.scores.runs import Failure

# With no `timeout`, a worker's first run gets this long, and this much more for each sample.
FIRST_SECONDS, FIRST_SECONDS_A_SAMPLE = 60.0, 0.02
# Later ones get this many times what the slowest took, and at least this long.
SLOWER_THAN_SLOWEST, LEAST_SECONDS = 20.0, 30.0
_BATCH_ROOM = 3.0

RunName = int | str
# An aided call starts from the true initial state.
Stage = Literal["batch", "usual", "aided"]

NOT_RUN = "it was not run, because most of the runs before it hung or died"


class Call(NamedTuple):
    """One call of an estimator. A batch goes by the name of its first run."""

    stage: Stage
    run: RunName


@dataclass
class Watch:
    """For one estimator, or the scenario, on one chunk. With no arguments, it does nothing."""

    timeout: float | None = math.inf  # None: the default rule
    stopped: Mapping[Call, Failure] = field(default_factory=dict)  # in earlier tries
    skipped: frozenset[RunName] = frozenset()
    # Takes each call and its limit in seconds as it begins, and None as it ends.
    tell: Callable[[tuple[Call, float] | None], None] = lambda news: None
    pace: float | None = None  # The most seconds that a sample has taken.

    @property
    def allows_batch(self) -> bool:
        return not self.skipped and all(call.stage == "aided" for call in self.stopped)

    def known_failure(self, call: Call) -> Failure | None:
        return Failure(call.run, NOT_RUN) if call.run in self.skipped else self.stopped.get(call)

    @contextmanager
    def timing(self, call: Call, samples: int, runs: int = 1) -> Iterator[None]:
        # A batch that overruns fails nothing, as its runs are then taken one by one.
        others = _BATCH_ROOM * (self.pace or 0.0) * samples * (runs - 1)
        self.tell((call, self._limit(samples) + others))
        began = time.monotonic()
        try:
            yield
        finally:
            self.tell(None)
        self.pace = max(self.pace or 0.0, (time.monotonic() - began) / (samples * runs))

    def _limit(self, samples: int) -> float:
        if self.timeout is not None:
            return self.timeout
        if self.pace is None:
            return FIRST_SECONDS + FIRST_SECONDS_A_SAMPLE * samples
        return max(LEAST_SECONDS, SLOWER_THAN_SLOWEST * self.pace * samples)
