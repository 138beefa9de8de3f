"""A case is built from a fixed number of choices, each from a short list with the simplest first.

Hypothesis makes the choices for the strategies. The contracts make them from a seed alone, so
that a verdict does not depend on the version of Hypothesis, or on what else has been imported.
"""

from collections.abc import Sequence
from random import Random
from typing import Protocol, TypeVar

import numpy as np

from testbed.core.arrays import Floats, Indices

Option = TypeVar("Option")


class Choose(Protocol):
    def __call__(self, options: Sequence[Option], /) -> Option: ...


class RandomChoices:
    def __init__(self, random: Random) -> None:
        self._random = random
        self.made: list[int] = []

    def __call__(self, options: Sequence[Option], /) -> Option:
        # Of Random's methods, only this one gives the same numbers in every version of Python.
        self.made.append(int(self._random.random() * len(options)))
        return options[self.made[-1]]


class GivenChoices:
    def __init__(self, indices: Sequence[int]) -> None:
        self._indices = iter(indices)

    def __call__(self, options: Sequence[Option], /) -> Option:
        return options[next(self._indices)]


def entries(choose: Choose, values: Sequence[float], *shape: int) -> Floats:
    return np.array([choose(values) for _ in np.ndindex(shape)], float).reshape(shape)


def some_of(choose: Choose, most: int, least: int = 1) -> Indices:
    """Which states, channels or rows to keep. Dropping one changes none of the others."""
    kept = np.flatnonzero(entries(choose, (0, 1, 1, 1), most))
    return kept if len(kept) >= least else np.arange(least)
