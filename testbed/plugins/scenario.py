"""What a scenario has to provide."""

from abc import abstractmethod
from decimal import Decimal

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.model import Problem
from testbed.core.record import Record, Truth
from testbed.core.streams import Streams
from testbed.plugins.settings import Settings

MOST_STEPS = 10_000_000


class Scenario(Settings):
    """Declare parameters with `parameter`, and write `problem` and `simulate`."""

    @abstractmethod
    def problem(self) -> Problem:
        """The model and the prior that an estimator may know."""

    @abstractmethod
    def simulate(self, streams: Streams) -> tuple[Record, Truth]:
        """A batch of `len(streams)` runs, with all their randomness drawn from `streams`.

        Every batch must have the same times. Draw the true initial state from the prior.
        """

    def true_problem(self, known: Problem) -> Problem | None:
        """The model that the truth obeys, for the Cramér-Rao bound; None if there is none.

        `known` is what `problem` returned.
        """
        return known

    def has_fixed_truth(self) -> bool:
        """Whether every run has the same truth, so that the model's noise is only a device."""
        return False


def sample_times(dt: float, steps: int) -> Floats:
    """dt, 2 dt, … as they would be written down: 0.3 and not 0.30000000000000004."""
    numerator, denominator = Decimal(repr(float(dt))).as_integer_ratio()
    counts = np.arange(1.0, steps + 1)
    is_exact = max(numerator * steps, denominator) < 2**53
    return counts * numerator / denominator if is_exact else counts * dt
