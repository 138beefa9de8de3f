"""Turns a column of numbers that count some unit of time into seconds."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import compress

import numpy as np

from testbed.core.arrays import Floats
from testbed.io.tables.cells import CellError
from testbed.io.tables.clock import SECOND, Elapsed

_LAST_EXACT_INTEGER = 2**53


def counted_seconds(
    values: Floats, size: Fraction | None, digits: Callable[[], list[str]]
) -> Elapsed:
    """`size` is the unit in seconds, if one is stated, and `digits` gives the values as text.

    A count too large for a float, such as nanoseconds since 1970, is taken from its first row.
    """
    for row in np.flatnonzero(np.isinf(values))[:1]:
        raise CellError(int(row), "the time is infinite.")
    origin, present = 0, ~np.isnan(values)
    if present.any() and not (values < _LAST_EXACT_INTEGER).any():
        first = int(np.argmax(present))
        if size is None:
            raise CellError(
                first,
                f"{values[first]:.4g} is too large to be seconds. "
                "Give the column its unit, as in 'time (ns)'.",
            )
        with suppress(ValueError, OverflowError):  # Other numbers have lost their digits already.
            counts = np.array(list(compress(digits(), present.tolist())), dtype=np.int64)
            origin, values = int(int(counts[0]) * size * SECOND), values.copy()
            values[present] = counts - counts[0]
    if size is None:
        return Elapsed(values, origin)
    # Dividing by 1000 rounds correctly, where multiplying by 0.001 does not.
    return Elapsed(values * size.numerator / size.denominator, origin)
