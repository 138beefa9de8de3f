"""Finds where a sensor or a control stopped recording."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Flags, Floats
from testbed.core.quantity import names_of
from testbed.errors import listing
from testbed.flight.quantities import SENSORS, SURFACES

INERTIAL = names_of(SENSORS[:6])
# A gap is longer than these seconds, and than this many of the sensor's usual steps.
GAP_SECONDS = dict.fromkeys(INERTIAL + names_of(SURFACES), 0.25)
GAP_SECONDS |= dict.fromkeys(("airspeed", "alpha", "beta"), 1.0)
_GAP_STEPS = 5


class Gap(NamedTuple):
    """The times are those of the samples on each side. At an end of the record, one lies beyond."""

    start: float
    end: float
    name: str


def gaps_of(name: str, own_time: Floats, time: Floats) -> list[Gap]:
    """Those that reach into `time`, for a quantity that has samples at `own_time`."""
    longest = max(GAP_SECONDS[name], _GAP_STEPS * float(np.median(np.diff(own_time))))
    first, last = min(time[0], own_time[0]), max(time[-1], own_time[-1])
    edges = np.r_[first - longest / 2, own_time, last + longest / 2]
    found = (Gap(edges[k], edges[k + 1], name) for k in np.flatnonzero(np.diff(edges) > longest))
    return [gap for gap in found if gap.start < time[-1] and gap.end > time[0]]


def outside(gaps: Iterable[Gap], time: Floats) -> Flags:
    rows = np.ones(len(time), bool)
    for start, end, _ in gaps:
        rows[(time > start) & (time < end)] = False
    return rows


def gap_notes(gaps: list[Gap], time: Floats) -> list[str]:
    if not gaps:
        return []
    start, end = min((max(gap.start, time[0]), min(gap.end, time[-1])) for gap in gaps)
    names = listing(dict.fromkeys(gap.name for gap in gaps))
    return [f"Gaps in {names} are not fitted. The first is from {start:.10g} to {end:.10g} s."]
