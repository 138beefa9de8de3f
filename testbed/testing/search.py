"""Looks for a case that breaks a contract, and then for the smallest such case."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any, NamedTuple

from testbed.testing.choices import Choose, GivenChoices, RandomChoices
from testbed.testing.subject import Breach

# Bounds the time that a slow estimator spends on a failure.
_MOST_TRIES_TO_SHRINK = 300
_MOST_DRAWS_FOR_A_CASE = 100

Arguments = tuple[Any, ...]
Build = Callable[[Choose], Arguments | None]  # None where the choices give no case that will do


class Finding(NamedTuple):
    case: Any
    breach: Breach


def attempt(check: Callable[..., None], arguments: Arguments) -> Finding | None:
    try:
        check(*arguments)
    except Breach as breach:
        return Finding(arguments[0], breach)
    return None


class Search:
    def __init__(self, check: Callable[..., None], build: Build) -> None:
        self._check, self._build = check, build
        # Many choices give the same case, and each case is judged once.
        self._judged: dict[str, Finding | None] = {}

    def breach(self, examples: int, random: Random, shrink: bool) -> Finding | None:
        for _ in range(examples * _MOST_DRAWS_FOR_A_CASE):
            choices = RandomChoices(random)
            if finding := self._finding(choices):
                return self._shrunk(choices.made, finding) if shrink else finding
            if len(self._judged) == examples:
                break
        return None

    def _finding(self, choose: Choose) -> Finding | None:
        if (arguments := self._build(choose)) is None:
            return None
        if (key := repr(arguments)) not in self._judged:
            self._judged[key] = attempt(self._check, arguments)
        return self._judged[key]

    def _shrunk(self, indices: list[int], finding: Finding) -> Finding:
        most, before = len(self._judged) + _MOST_TRIES_TO_SHRINK, None
        while indices != before:
            before = list(indices)
            for simpler in _simpler_than(indices):
                if len(self._judged) >= most:
                    return finding
                if smaller := self._finding(GivenChoices(simpler)):
                    indices[:], finding = simpler, smaller
        return finding


def _simpler_than(indices: list[int]) -> Iterator[list[int]]:
    """Each choice in turn, made simpler. It follows the changes that the caller makes."""
    for place in range(len(indices)):
        for index in range(indices[place]):
            if index < indices[place]:
                yield [*indices[:place], index, *indices[place + 1 :]]
