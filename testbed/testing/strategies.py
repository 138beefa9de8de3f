"""Hypothesis strategies whose failures shrink to one state, one step and round numbers."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from hypothesis import strategies as st

from testbed.core.arrays import Floats
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.errors import InputError
from testbed.testing import small_cases
from testbed.testing.choices import Option
from testbed.testing.features import lacking
from testbed.testing.systems import LinearSystem

# Each entry is a draw of its own, and Hypothesis refuses a strategy that has too many.
_LARGEST_SIZE = 8
_MOST_STEPS = 30
_MOST_CELLS = 500


def covariances(size: int, *, singular: bool = False) -> st.SearchStrategy[Floats]:
    """Positive definite matrices (size, size), or with `singular` of any rank. Shrinks to I."""
    _check_count("size", size, _LARGEST_SIZE)
    return _drawn(small_cases.covariance, size, singular)


def linear_systems(
    *, states: int = 3, channels: int = 3, steps: int = 5, without: Iterable[str] = ()
) -> st.SearchStrategy[LinearSystem]:
    """Systems of up to this size, stable or mildly unstable, each with one run of data."""
    _check_count("states", states, _LARGEST_SIZE)
    _check_count("channels", channels, _LARGEST_SIZE)
    _check_count("steps", steps, _MOST_STEPS)
    return _drawn(small_cases.system, states, channels, steps, lacking(without))


def records(
    problem: Problem, *, steps: int = 5, without: Iterable[str] = ()
) -> st.SearchStrategy[Record]:
    """Records that fit the problem, within a few sigmas of what its prior mean would show."""
    if not isinstance(problem, Problem):
        raise InputError(f"records needs a Problem, such as scenario.problem(), not {problem!r}")
    columns = len(problem.model.channels) + len(problem.model.inputs)
    _check_count("steps", steps, int(np.clip(_MOST_CELLS // columns, 1, _MOST_STEPS)))
    return _drawn(small_cases.record, problem, steps, lacking(without))


@st.composite
def _drawn(draw: st.DrawFn, build: Callable[..., Any], *arguments: Any) -> Any:
    def choose(options: Sequence[Option]) -> Option:
        return options[draw(_index_below(len(options)))]

    return build(choose, *arguments)


@cache
def _index_below(count: int) -> st.SearchStrategy[int]:
    return st.integers(0, count - 1)


def _check_count(name: str, count: int, most: int) -> None:
    if not isinstance(count, int | np.integer) or not 1 <= count <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most}, not {count!r}")
