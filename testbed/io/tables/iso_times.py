"""The fast way to read ISO dates and clock times. It declines whatever is not quite regular."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
_SHAPE = re.compile(r"(0000-00-00[T ])?00:00:00(\.0{1,9})?")
_ZONE = re.compile(r"(Z|[+-]\d\d:\d\d)?$")


def iso_dates(cells: Sequence[str]) -> NDArray[np.datetime64] | None:
    """The cells without the time zone that they share. Clock times fall on 1 January 1970."""
    text = "\n".join(cells) + "\n"
    zone = next(_ZONE.finditer(cells[0]))[0]
    if zone:
        if text.count(f"{zone}\n") != len(cells):
            return None
        text = text.replace(f"{zone}\n", "\n")
    shapes = [_SHAPE.fullmatch(shape) for shape in _shapes(text, len(cells))]
    has_dates = {bool(shape[1]) if shape else None for shape in shapes}
    if has_dates == {False} and not zone:
        cells = ["1970-01-01T" + cell for cell in cells]
    # Outside these years, a difference in nanoseconds could overflow.
    elif has_dates != {True} or min(cells) < "1900" or max(cells) > "2150":
        return None
    elif zone:
        cells = text.splitlines()
    try:
        return np.array(cells, dtype="M8[ns]")
    except ValueError:
        return None


def _shapes(text: str, count: int) -> set[str]:
    shapes = text.translate(_DIGITS_TO_ZERO)
    first = shapes[: shapes.index("\n") + 1]
    if shapes == first * count:
        return {first[:-1]}
    lines = shapes.split("\n")[:-1]
    return set(lines) if len(lines) == count else {""}
