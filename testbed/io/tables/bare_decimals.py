"""Converts a block of bare decimal numbers at once, several times faster than `numpy.loadtxt`.

Each number is a whole number below 2**64 divided by a power of ten up to 10**27. Both are exact
in the 64-bit significand of x86's long double, so their quotient is rounded once. Rounding that
again to a double is correct unless it lies exactly halfway between two doubles. Those cells, and
the ones out of range, go to `float`.
"""

import numpy as np
from numpy.typing import NDArray

_HAS_X86_LONG_DOUBLE = np.finfo(np.longdouble).nmant == 63 and np.longdouble().itemsize == 16
_POWERS_OF_TEN = np.cumprod(np.array([1] + [10] * 27, dtype=np.longdouble))
_DROPPED_BITS, _HALFWAY = 0x7FF, 0x400
_LARGEST_WHOLE = 10**19  # Longer runs of digits saturate at 2**64 - 1, which is above this.
_NEWLINE, _POINT, _MINUS, _PLUS, _ZERO, _EXPONENT = b"\n.-+0e"


def read_bare_decimals(block: str, separator: str) -> NDArray[np.float64] | None:
    """Values (rows, cells) if all rows have equally many cells, each empty or like -1.5e-3."""
    if not _HAS_X86_LONG_DOUBLE or not (block.isascii() and separator in ",;|\t\0"):
        return None
    text = block.replace("E", "e").encode() + b"\n"
    codes = np.frombuffer(text, dtype=np.uint8)

    # A part is a cell, or what stands before or after the "e" in one.
    is_stop = (codes == ord(separator)) | (codes == _NEWLINE) | (codes == _EXPONENT)
    stops = np.flatnonzero(is_stop | (codes == _POINT))
    is_point = codes[stops] == _POINT
    end_stops = np.flatnonzero(~is_point)
    ends = stops[end_stops]
    starts = np.concatenate(([0], ends[:-1] + 1))
    has_point = is_point[end_stops - 1]
    first_codes, end_codes = codes[starts], codes[ends]
    is_negative = first_codes == _MINUS
    is_filled = ends > starts
    digits = ends - starts - has_point - (is_negative | (first_codes == _PLUS))
    # The counts differ if there is any letter, space, second point or misplaced sign.
    if digits.sum() != np.count_nonzero(codes - _ZERO < 10) or (is_filled & (digits == 0)).any():
        return None
    if not is_filled.any():
        return None

    spaced = text.translate(bytes.maketrans(f"{separator}e".encode(), b"  "), delete=b".+-")
    wholes = np.zeros(len(ends), dtype=np.uint64)
    wholes[is_filled] = np.fromstring(spaced, dtype=np.uint64, sep=" ")
    decimals = (ends - stops[end_stops - 1] - 1) * has_point

    scaled = np.flatnonzero(end_codes == _EXPONENT)
    if len(scaled):
        exponents = scaled + 1
        is_sound = is_filled[scaled] & is_filled[exponents] & ~has_point[exponents]
        if not (is_sound & (end_codes[exponents] != _EXPONENT)).all():
            return None
        sizes = np.minimum(wholes[exponents], 10**9).astype(np.int64)
        decimals[scaled] += np.where(is_negative[exponents], sizes, -sizes)
        ends[scaled] = ends[exponents]
        is_cell = np.ones(len(ends), dtype=bool)
        is_cell[exponents] = False
        starts, ends = starts[is_cell], ends[is_cell]
        wholes, decimals = wholes[is_cell], decimals[is_cell]
        is_negative, is_filled = is_negative[is_cell], is_filled[is_cell]

    row_ends = np.flatnonzero(codes[ends] == _NEWLINE)
    width = row_ends[0] + 1
    if (np.diff(row_ends) != width).any():
        return None
    values, is_doubtful = _divide(wholes, decimals)
    values *= 1.0 - 2.0 * is_negative
    values[~is_filled] = np.nan
    spans = zip(starts[is_doubtful].tolist(), ends[is_doubtful].tolist(), strict=True)
    values[is_doubtful] = [float(text[start:end]) for start, end in spans]
    return values.reshape(-1, width)


def _divide(
    wholes: NDArray[np.uint64], decimals: NDArray[np.int64]
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """wholes / 10**decimals, and where that may not be the correctly rounded value."""
    quotients = wholes.astype(np.longdouble) / _POWERS_OF_TEN.take(decimals, mode="clip")
    significands = quotients.view(np.uint64)[::2]
    is_halfway = (significands & _DROPPED_BITS) == _HALFWAY
    is_out_of_range = (wholes > _LARGEST_WHOLE) | (decimals < 0) | (decimals >= len(_POWERS_OF_TEN))
    return quotients.astype(np.float64), is_halfway | is_out_of_range
