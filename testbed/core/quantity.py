"""Named, unit-carrying quantities, by which truths, records and estimates are matched."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from testbed.core.arrays import Floats
from testbed.errors import InputError

_FULL_TURN = {"rad": 2 * math.pi, "deg": 360.0}


@dataclass(frozen=True)
class Quantity:
    """A state, channel, input or constant. Differences of an angle wrap at half a turn."""

    name: str
    unit: str = ""
    angle: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or self.name != self.name.strip():
            raise InputError(f"a name must be text with no space at its ends, not {self.name!r}")
        if self.angle and not self.unit:
            object.__setattr__(self, "unit", "rad")
        if self.angle and self.unit not in _FULL_TURN:
            raise InputError(
                f"the angle {self.name!r} must be in 'rad' or 'deg', not {self.unit!r}"
            )


Quantities = Sequence[Quantity]
Named = Iterable[Quantity | str]


def as_quantities(items: Named, what: str) -> tuple[Quantity, ...]:
    """Accept plain names beside quantities, and refuse a name that repeats."""
    if isinstance(items, str | Quantity):
        raise InputError(f"{what} must be a list of names or quantities, not {items!r}")
    quantities = tuple(item if isinstance(item, Quantity) else Quantity(item) for item in items)
    for name, count in Counter(names_of(quantities)).items():
        if count > 1:
            raise InputError(f"{what} has the name {name!r} {count} times")
    return quantities


def as_names(names: str | Iterable[str] | None) -> list[str]:
    """One name may stand for a list of one."""
    return [names] if isinstance(names, str) else [] if names is None else list(map(str, names))


def names_of(quantities: Quantities) -> list[str]:
    return [quantity.name for quantity in quantities]


def shared_positions(first: Quantities, second: Quantities) -> tuple[list[int], list[int]]:
    """Where the names that both lists have stand in each. Stated units must agree."""
    position = {quantity.name: index for index, quantity in enumerate(second)}
    in_first = [index for index, quantity in enumerate(first) if quantity.name in position]
    in_second = [position[first[index].name] for index in in_first]
    for i, j in zip(in_first, in_second, strict=True):
        if first[i].unit and second[j].unit and first[i].unit != second[j].unit:
            raise InputError(
                f"{first[i].name!r} is in {first[i].unit!r} where {second[j].unit!r} is expected"
            )
    return in_first, in_second


def full_turns(quantities: Quantities) -> Floats:
    """Each quantity's period, or 0 for one that is no angle."""
    return np.array([_FULL_TURN[q.unit] if q.angle else 0.0 for q in quantities])


def wrapped(differences: Floats, quantities: Quantities) -> Floats:
    """Differences (..., n) with each angle taken the short way round."""
    turns = full_turns(quantities)
    if not turns.any():
        return differences
    result = differences.copy()
    for index in np.flatnonzero(turns):
        result[..., index] -= turns[index] * np.rint(result[..., index] / turns[index])
    return result
