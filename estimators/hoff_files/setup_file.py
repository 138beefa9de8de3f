"""FILEB: the filter's initial state and noise levels, and the aircraft's inertia."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path

from estimators.hoff_files.list_directed import Line, is_count, numbered_lines, opening_lines
from testbed.core.quantity import names_of
from testbed.errors import InputError
from testbed.flight.quantities import BIASED_SENSORS, LOAD_CHAINS, MOTION, SENSORS, bias_states
from testbed.io.text import read_text

_SIZE_LIMIT = 1 << 20
_FORMS = (31, 33)
_GROUPS = ("initial states", "measurement variances", "process variances", "initial variances")
_FULL_LINES = [7, 7, 7, 7]
_LAST_LINE = ("samples", "interval", "CG", "Ix", "Iy", "Iz", "Ixz", "mass", "engine arm")
_LONGEST_ARM = 20.0  # m


@dataclass(frozen=True)
class Setup:
    """In SI units and radians. Each mapping is by name, in the file's order."""

    initial_state: Mapping[str, float]
    measurement_variances: Mapping[str, float]
    process_variances: Mapping[str, float]  # Added at each step, so not spectral densities.
    initial_variances: Mapping[str, float]
    samples: int
    interval: float
    cg_percent: float  # Of the mean chord.
    Ix: float
    Iy: float
    Iz: float
    Ixz: float
    mass: float | None
    engine_arm: float  # The pitching moment is this times the thrust.


def is_setup(path: Path) -> bool:
    """Whether the file begins with numbers, as FILEB does and no TOML file can."""
    return bool(opening_lines(read_text(path, limit=_SIZE_LIMIT)))


def read_setup(path: Path) -> Setup:
    """FILEB for 31 or 33 states, with or without the mass, in lines of any length."""
    lines = list(islice(numbered_lines(path, read_text(path, limit=_SIZE_LIMIT)), 1000))
    states = _count_states(path, lines)
    numbers = ((line.number, value) for line in lines for value in line.values)
    names = names_of([*MOTION, *LOAD_CHAINS, *bias_states(BIASED_SENSORS[states])])
    initial, measurement, process, prior = (
        _group(path, numbers, names_of(SENSORS) if group == _GROUPS[1] else names, group)
        for group in _GROUPS
    )
    if "az_bias" in initial:  # `read_flight` turns the sign of az.
        initial["az_bias"] = 0.0 - initial["az_bias"]
    rest = list(numbers)
    last = [name for name in _LAST_LINE if name != "mass" or len(rest) == len(_LAST_LINE)]
    values = _group(path, iter(rest), last, "")
    if fault := _last_line_fault(values):
        raise InputError(
            f"{path}, line {rest[0][0]}: {fault}. The file is read as ending with "
            f"{', '.join(f'{name} = {value:g}' for name, value in values.items())}."
        )
    return Setup(
        initial,
        measurement,
        process,
        prior,
        int(values["samples"]),
        values["interval"],
        values["CG"],
        *(values["Ix"], values["Iy"], values["Iz"], values["Ixz"]),
        values.get("mass"),
        values["engine arm"],
    )


def _sizes(states: int) -> list[int]:
    return [states, len(SENSORS), states, states]


def _count_states(path: Path, lines: list[Line]) -> int:
    """By the count of numbers, which differs for each form. The report's layout must agree."""
    widths = [len(line.values) for line in lines]
    totals = {n: sum(_sizes(n)) + len(_LAST_LINE) for n in _FORMS}
    fitting = [n for n, total in totals.items() if sum(widths) in (total - 1, total)]
    shown = sum(widths[:5])
    if widths[:4] == _FULL_LINES and shown in _FORMS:
        if shown in fitting and set(accumulate(_sizes(shown))) <= set(accumulate(widths)):
            return shown
        if fault := _layout_fault(lines, shown):
            raise InputError(f"{path}, {fault}")
    elif fitting:
        return fitting[0]
    expected = " or ".join(f"{total} for {n} states" for n, total in totals.items())
    raise InputError(
        f"{path}{f', line {lines[-1].number}' if lines else ''}: the file ends after "
        f"{sum(widths)} numbers, but should have {expected}, or one fewer without the mass"
    )


def _layout_fault(lines: list[Line], states: int) -> str:
    """The lines that differ from the report's: 7 values for states, and 6 for measurements."""
    of_states = [*_FULL_LINES, states - sum(_FULL_LINES)]
    groups = zip(_GROUPS, (of_states, [6, 6], of_states, of_states), strict=True)
    layout = [(group, width) for group, widths in groups for width in widths]
    faults = [
        f"line {line.number} has {len(line.values)} {group} where {width} belong"
        for line, (group, width) in zip(lines, layout, strict=False)
        if len(line.values) != width
    ]
    return "; ".join(faults[:5])


def _group(
    path: Path, numbers: Iterator[tuple[int, float]], names: list[str], group: str
) -> dict[str, float]:
    values = {}
    for name, (line, value) in zip(names, numbers, strict=False):
        if not math.isfinite(value) or (value < 0 and group.endswith("variances")):
            among = f" among the {group}" if group else ""
            raise InputError(f"{path}, line {line}: {name!r} cannot be {value:g}{among}")
        values[name] = value
    return values


def _last_line_fault(values: dict[str, float]) -> str:
    """A number too many or too few further up shows here too."""
    if not is_count(values["samples"]):
        return "the number of samples must be whole and positive"
    for name in ("interval", "Ix", "Iy", "Iz", "mass"):
        if values.get(name, 1) <= 0:
            return f"{name} must be positive"
    if abs(values["Ixz"]) >= math.sqrt(values["Ix"] * values["Iz"]):
        return "no body has so large an Ixz beside this Ix and Iz"
    if abs(values["engine arm"]) > _LONGEST_ARM:
        return "the engine's arm is too long to be one, in metres"
    return ""
