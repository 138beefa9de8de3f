"""Which of a structure's modes make up the plant."""

from dataclasses import replace

import numpy as np

from testbed.linear.modes import MOST_MODAL_STATES
from testbed.plugins.settings import SettingError
from truth_models.structure.modes import NormalModes


def selected_modes(structure: NormalModes, wanted: int | list[int] | None) -> NormalModes:
    """That many of the lowest flexible modes, or those with these numbers, or all flexible ones."""
    by_frequency = np.argsort(structure.frequencies, kind="stable")
    flexible = by_frequency[structure.frequencies[by_frequency] > 0].tolist()
    if isinstance(wanted, list):
        first, last = structure.numbers[0], structure.numbers[-1]
        for number in (number for number in wanted if number not in structure.numbers):
            cause = f"{structure.name} has no mode {number}. Its modes are {first} to {last}."
            raise SettingError("modes", f"modes: {cause}")
        chosen = [structure.numbers.index(number) for number in set(wanted)]
    elif wanted is None or 1 <= wanted <= len(flexible):
        chosen = flexible[:wanted]
    else:
        cause = f"must be 1 to {len(flexible)}, the flexible modes of {structure.name}"
        raise SettingError("modes", f"modes {cause}, not {wanted}")
    if not 1 <= len(chosen) <= MOST_MODAL_STATES // 2:
        cause = f"must come to between 1 and {MOST_MODAL_STATES // 2:,} modes"
        raise SettingError("modes", f"modes {cause}, not {len(chosen):,}")
    chosen.sort()
    return replace(
        structure,
        numbers=tuple(structure.numbers[index] for index in chosen),
        frequencies=structure.frequencies[chosen],
        shapes=structure.shapes[..., chosen],
        damping=None if structure.damping is None else structure.damping[chosen],
    )
