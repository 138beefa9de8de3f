"""Ranks modes by what it costs to leave each out, and chooses the best few.

The cost of a set is the mean squared response error of the compensated observer that keeps it.
That counts a missing mode's own motion, and the error that it spills into the others.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from estimators.steady_state.plant import Plant
from estimators.steady_state.spillover import Spillover
from testbed.core.arrays import Floats
from testbed.linear.modes import rows_of_modes
from testbed.linear.roots import typical_sizes

MOST_CHOSEN = 40
# Of the modes that are left out, this many are ranked, and this many tried in each exchange.
_MOST_RANKED, _MOST_TRIED, _MOST_EXCHANGED = 150, 20, 3
_WORTH_IT = 1e-6

Numbers = frozenset[int]


class Ranking(NamedTuple):
    chosen: Numbers
    # By falling cost: what having each mode saves, with the other chosen ones kept, as a share
    # of the mean squared response.
    costs: dict[int, float]


def ranked(plant: Plant, count: int, required: Numbers) -> Ranking:
    """Starts from the modes that move most, and exchanges one at a time while that helps."""

    @cache
    def cost(numbers: Numbers) -> float:
        rows = rows_of_modes([mode for mode in plant.modes if mode.number in numbers])
        return spillover.cost(rows, spillover.gain(rows, weight=1.0)) if numbers else 1.0

    spillover = Spillover(plant)
    by_motion, by_either = _promising(plant, required)
    chosen = required | set(by_motion[: count - len(required)])
    while True:
        rivals = [number for number in by_either if number not in chosen]
        best = sorted(rivals[:_MOST_TRIED], key=lambda number: cost(chosen | {number}))
        trials = [
            chosen - {old} | {new} for new in best[:_MOST_EXCHANGED] for old in chosen - required
        ]
        better = min(trials, key=cost, default=chosen)
        if not cost(better) < (1 - _WORTH_IT) * cost(chosen):
            break
        chosen = better
    lasting = {mode.number for mode in plant.lasting}
    costs = {
        number: cost(chosen - {number}) - cost(chosen | {number})
        for number in (*sorted(chosen - lasting), *rivals[:_MOST_RANKED])
    }
    return Ranking(chosen, dict(sorted(costs.items(), key=lambda item: -item[1])))


def _promising(plant: Plant, required: Numbers) -> tuple[list[int], list[int]]:
    """The free modes by their share of the response, and by that or of the sensors' signal."""
    free = [mode for mode in plant.modes if mode.number not in required]

    def by_share(outputs: Floats) -> list[int]:
        shares = {
            m.number: np.square(outputs[:, m.rows] @ plant.motion[m.rows]).sum() for m in free
        }
        return sorted(shares, key=lambda number: -shares[number])

    H = plant.system.H
    by_motion = by_share(plant.response)
    by_signal = by_share(H / typical_sizes(H @ plant.motion)[:, np.newaxis])
    return by_motion, list(dict.fromkeys(_interleaved(by_motion, by_signal)))


def _interleaved(first: Sequence[int], second: Sequence[int]) -> Iterable[int]:
    return (number for pair in zip(first, second, strict=True) for number in pair)
