"""Which case of the old folder goes with which of the new."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from testbed.comparison.side import Side

Match = tuple[Side | None, Side | None]


def matches(old: list[Side], new: list[Side]) -> list[Match]:
    """By label and point, in the old order. A case with no partner is matched with None."""
    keys = list(dict.fromkeys(key for side in (*old, *new) for key in side.point))
    olds, news = _grouped(old, keys), _grouped(new, keys)
    if len(olds) == len(news) == 1:
        return _by_seed(old, new)
    return [
        match
        for identity in olds | news
        for match in _by_seed(olds.get(identity, []), news.get(identity, []))
    ]


def _grouped(sides: list[Side], keys: list[str]) -> dict[Hashable, list[Side]]:
    """The cases of one group differ only in their seeds."""
    groups: dict[Hashable, list[Side]] = defaultdict(list)
    for side in sides:
        groups[side.case.estimator, *(_hashable(side.setting(key)) for key in keys)].append(side)
    return dict(groups)


def _by_seed(old: list[Side], new: list[Side]) -> list[Match]:
    """Equal seeds go together, then the others in order. Any left over share a partner."""
    if not old or not new:
        return [*((side, None) for side in old), *((None, side) for side in new)]
    old_seeds, new_by_seed = {repr(s.seed) for s in old}, {repr(s.seed): s for s in new}
    spare = (side for side in new if repr(side.seed) not in old_seeds)
    found: list[Match] = [
        (side, new_by_seed.get(repr(side.seed)) or next(spare, new[0])) for side in old
    ]
    return [*found, *((old[0], side) for side in spare)]


def _hashable(value: Any) -> Hashable:
    """Equal for equal settings, such as 25 and 25.0."""
    if isinstance(value, dict):
        return frozenset((key, _hashable(item)) for key, item in value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
