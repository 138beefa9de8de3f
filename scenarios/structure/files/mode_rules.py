"""What holds for modes from any file: which of them are rigid, and how many there may be."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from testbed.core.arrays import Floats
from testbed.errors import InputError
from truth_models.structure.modes import FREEDOMS

MOST_FLEXIBLE_MODES = 1000
MOST_SHAPE_VALUES = 20_000_000

_FREE_BODY_MODES = 6
# How many times higher the next frequency must be, for those below it to count as rigid:
_GAP = 1e4  # of up to six modes,
_FREE_BODY_GAP = 1e3  # of exactly six,
_NEGATIVE_GAP = 1e2  # and of modes about as small as a negative one, which can only be rounding.
_ROUNDING_SPREAD = 10


def with_rigid_modes_zeroed(path: Path, frequencies: Floats, place: Callable[[int], str]) -> Floats:
    """The frequencies without the rounding errors that stand for zero. `place` words an index."""
    is_rigid = np.abs(frequencies) <= _largest_rigid(frequencies)
    for index in np.flatnonzero((frequencies < 0) & ~is_rigid)[:1]:
        raise InputError(
            f"{place(int(index))}: the value is negative, and not small enough beside the "
            "flexible modes to be rounding. If the mode is rigid, write 0."
        )
    if (count := np.count_nonzero(~is_rigid)) > MOST_FLEXIBLE_MODES:
        raise InputError(
            f"{path}: there are {count:,} flexible modes, but the limit is {MOST_FLEXIBLE_MODES:,}."
        )
    return np.where(is_rigid, 0.0, frequencies)


def check_shape_count(path: Path, nodes: int, modes: int) -> None:
    if (count := nodes * len(FREEDOMS) * modes) > MOST_SHAPE_VALUES:
        raise InputError(
            f"{path}: {modes:,} modes at {nodes:,} nodes make {count:,} shape values, but the "
            f"limit is {MOST_SHAPE_VALUES:,}. Keep only the nodes with loads or sensors."
        )


def _largest_rigid(frequencies: Floats) -> float:
    # A gap to the next mode decides. A share of the highest would swallow real low modes.
    sizes = np.sort(np.abs(frequencies))
    below, above, count = sizes[:-1], sizes[1:], np.arange(1, len(sizes))
    rounding = -frequencies.min()
    is_cut = (count <= _FREE_BODY_MODES) & (below <= above / _GAP)
    is_cut |= (count == _FREE_BODY_MODES) & (below <= above / _FREE_BODY_GAP)
    is_cut |= (below / _ROUNDING_SPREAD <= rounding) & (below <= above / _NEGATIVE_GAP)
    return float(below[is_cut].max(initial=0))
