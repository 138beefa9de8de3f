"""Recognises a staircase, whose steps a white-noise model would take for the signal's own.

Either a slow sensor's readings were held in a faster log, or the readings are rounded so coarsely
that the signal takes several samples to reach the next level.
"""

import math
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Flags, Floats

_FEWEST_STAIRS = 13  # So that, less the first, enough are left for any order.
_LEAST_SHARE_REPEATED = 0.25  # Of the stairs. Chance gives half that where changes are large.
_LARGE_CHANGE = 2.75  # Times the smallest.
_FEWEST_LEVELS = 5  # A switch or a 3-2-1-1 command has fewer, and its steps are real.
_HOLD_QUANTILE = 0.9  # Longer stairs are where the signal itself stood still.


class Repeats(NamedTuple):
    stale: Flags  # The values that only repeat an earlier reading.
    least_sigma: float  # The white noise that stands for coarse rounding.


def find_repeats(values: Floats) -> Repeats:
    stale = np.zeros(len(values), bool)
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    lengths = np.diff(starts, append=len(values))
    if len(starts) < _FEWEST_STAIRS or np.mean(lengths > 1) < _LEAST_SHARE_REPEATED:
        return Repeats(stale, 0.0)
    changes, usual_length = np.abs(np.diff(values[starts])), float(np.median(lengths))
    resolution = float(changes.min())
    if np.median(changes) > _LARGE_CHANGE * resolution:
        age = np.arange(len(values)) - np.repeat(starts, lengths)
        stale = age % np.quantile(lengths, _HOLD_QUANTILE, method="higher") > 0
        stale[0] = lengths[0] < usual_length  # It was read before the record began.
        return Repeats(stale, 0.0)
    if round(np.ptp(values) / resolution) + 1 < _FEWEST_LEVELS:
        return Repeats(stale, 0.0)
    # A stair's errors are as good as one, so they weigh as white noise of a larger variance.
    return Repeats(stale, resolution * math.sqrt(usual_length / 12))
