"""Works out which of a table's quantities are angles, and in what unit."""

import math
from collections.abc import Sequence

import numpy as np

from testbed.core.arrays import Floats
from testbed.errors import InputError, suggestion

# Wrapped angles stay within a turn, give or take some noise.
_LARGEST_RADIANS = 2.5 * math.pi
_LARGEST_DEGREES = 450.0
_UNIT_SPELLINGS = {"rad": "rad", "radians": "rad", "deg": "deg", "degrees": "deg", "°": "deg"}


def declared_angles(flags: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """From NAME, NAME:rad or NAME:deg, the unit for each name; empty where none is given."""
    angles = {}
    for flag in flags:
        name, _, unit = flag.rpartition(":")
        if flag in names or unit not in _UNIT_SPELLINGS:
            name, unit = flag, ""
        matches = [name] if name in names else [n for n in names if n.casefold() == name.casefold()]
        if not matches:
            raise InputError(f"--angle {flag}: there is no such name. {suggestion(name, names)}")
        angles.update(dict.fromkeys(matches, unit))
    return angles


def angle_unit(name: str, stated: str, columns: Sequence[Floats]) -> str:
    """The stated unit, or else the one that the angle's columns show.

    Radians are assumed if any column keeps within a turn of them. Degrees show by a jump of
    about 360 from one row to the next.
    """
    if stated:
        if stated.casefold() not in _UNIT_SPELLINGS:
            raise InputError(f"--angle {name}: an angle must be in rad or deg, not {stated!r}")
        return _UNIT_SPELLINGS[stated.casefold()]
    finite = [values[np.isfinite(values)] for values in columns]
    reach = [np.abs(values).max(initial=0) for values in finite]
    if any(
        largest < _LARGEST_DEGREES and (np.abs(np.abs(np.diff(values)) - 360) < 30).any()
        for values, largest in zip(finite, reach, strict=True)
    ):
        return "deg"
    if min(reach) <= _LARGEST_RADIANS:
        return "rad"
    raise InputError(
        f"--angle {name}: its values reach {max(reach):.4g}, so they may be degrees or unwrapped "
        f"radians. Write --angle {name}:deg or --angle {name}:rad."
    )
