"""FILEC: the settings of the smoother-differentiator, and then the signals for it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np

from estimators.hoff_files.list_directed import Line, is_count, numbered_lines
from estimators.hoff_files.samples import read_samples, wrapping
from testbed.errors import InputError
from testbed.io.tables import Table

_ORDER = 4
_SIZES = "the samples, the parameters, the interval, the lag, the mass and Iy"
# What the report's filter writes for a longitudinal analysis.
_LONGITUDINAL = ("u", "w", "q", "theta", "v", "phi", "X", "Z", "M")


@dataclass(frozen=True)
class SignalSettings:
    samples: int
    signals: int
    interval: float  # s


def signals_header(opening: list[Line]) -> list[Line]:
    """FILEC's lines up to its samples, or none if this is another kind of file."""
    widths = [len(line.values) for line in opening]
    count = len(wrapping(widths[1:], _ORDER**2)) + 2
    if count == 2 or widths[0] != 2 or widths[count - 1 : count] not in ([5], [6], [7]):
        return []
    return opening[:count] if all(map(is_count, opening[count - 1].values[:2])) else []


def signals_table(path: Path, text: str, header: list[Line]) -> Table:
    """`time`, with the first sample one interval after 0, and a column for each signal."""
    settings = _settings(path, header)
    lines = islice(numbered_lines(path, text), len(header), None)
    samples = read_samples(path, lines, settings.signals)
    samples.check_count(settings.samples, header[-1].number)
    names = [f"x{k + 1}" for k in range(settings.signals)]
    # As a fraction, so that the third time of steps of 0.1 is 0.3.
    step = Fraction(str(settings.interval))
    time = np.array([float(step * (k + 1)) for k in range(settings.samples)])
    columns = samples.named(_LONGITUDINAL if len(names) == len(_LONGITUDINAL) else names)
    return samples.table({"time": time} | columns, {"time": "s"})


def _settings(path: Path, header: list[Line]) -> SignalSettings:
    place = f"{path}, line {header[-1].number}"
    if len(header[-1].values) != 6:
        raise InputError(f"{place}: it has {len(header[-1].values)} numbers, but needs {_SIZES}")
    samples, signals, interval, lag, _, _ = header[-1].values
    if not 0 < interval * samples < math.inf:
        raise InputError(f"{place}: the interval must be a positive number, not {interval:g}")
    if not is_count(lag + 1):
        raise InputError(f"{place}: the lag must be a whole number of samples, not {lag:g}")
    return SignalSettings(int(samples), int(signals), interval)
