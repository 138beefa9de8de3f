"""Looks for a case that breaks a contract, and then for the smallest such case."""

from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

from hypothesis import Phase, Verbosity, find, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from testbed.testing.subject import Breach

# Bounds the time that a slow estimator spends on a failure.
_MOST_TRIES_TO_SHRINK = 400

Arguments = tuple[Any, ...]


class Finding(NamedTuple):
    case: Any
    breach: Breach


def attempt(check: Callable[..., None], arguments: Arguments) -> Finding | None:
    try:
        check(*arguments)
    except Breach as breach:
        return Finding(arguments[0], breach)
    return None


def smallest_breach(
    check: Callable[..., None],
    cases: st.SearchStrategy[Arguments],
    examples: int,
    seed: int,
    shrink: bool,
) -> Finding | None:
    # Many draws give the same case. Judging each once also lets an erratic estimator shrink.
    judged: dict[str, Finding | None] = {}

    def breaks(arguments: Arguments) -> bool:
        key = repr(arguments)
        if key not in judged and len(judged) < examples + _MOST_TRIES_TO_SHRINK:
            judged[key] = attempt(check, arguments)
        return judged.get(key) is not None

    rules = settings(
        settings.get_profile("default"),
        max_examples=examples,
        phases=[Phase.generate, Phase.shrink] if shrink else [Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        verbosity=Verbosity.quiet,
    )
    try:
        return judged[repr(find(cases, breaks, settings=rules, random=Random(seed)))]
    except NoSuchExample:
        return None
