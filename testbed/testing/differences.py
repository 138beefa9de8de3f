"""Finds the first step and quantity at which an estimate is not what it should be."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.estimate import Estimate
from testbed.core.quantity import Quantities, names_of, wrapped
from testbed.testing.subject import Breach

# Beside a large value, rounding alone moves a result by this share of it.
_ROUNDING = 1e-12


class Part(NamedTuple):
    """An estimate's states, innovations or constants. Constants have one row and no time."""

    kind: str
    quantities: Quantities
    time: Floats | None
    values: Floats  # (steps, n)
    covariance: Floats | None  # (steps, n, n)
    scale: Floats | None = None  # (steps, n), where the sigmas will not do

    def place(self, step: int) -> str:
        return "" if self.time is None else f"at step {step} (time {self.time[step]:g}), "

    def label(self, *indices: int) -> str:
        """The name of the column in a table of estimates."""
        prefixes = ("innovation.", "innovation_cov.") if self.kind == "channel" else ("", "cov.")
        return prefixes[len(indices) - 1] + ".".join(self.quantities[i].name for i in indices)

    def sizes(self) -> Floats:
        if self.scale is not None:
            return self.scale
        plain = np.fmax(np.abs(self.values), 1.0)
        if self.covariance is None:
            return plain
        sigmas = np.sqrt(np.abs(np.diagonal(self.covariance, axis1=1, axis2=2)))
        return np.where(np.isfinite(sigmas) & (sigmas > 0), sigmas, plain)

    def first(self, steps: int) -> "Part":
        arrays = (self.time, self.values, self.covariance, self.scale)
        return Part(self.kind, self.quantities, *(a if a is None else a[:steps] for a in arrays))  # type: ignore[arg-type]


def parts_of(estimate: Estimate) -> dict[str, Part]:
    e, parts = estimate, []
    if e.mean is not None:
        parts.append(Part("state", e.states, e.time, e.mean, e.covariance))
    if e.innovation is not None:
        parts.append(Part("channel", e.channels, e.time, e.innovation, e.innovation_covariance))
    if e.constant_values is not None:
        covariance = None if e.constant_covariance is None else e.constant_covariance[np.newaxis]
        parts.append(Part("constant", e.constants, None, e.constant_values[np.newaxis], covariance))
    return {part.kind: part for part in parts}


def require_equal(
    found: dict[str, Part], expected: Iterable[Part], tolerance: float, wording: str
) -> None:
    """`wording` has {found} and {expected} for the two values."""
    faults = [fault for part in expected for fault in _faults(found, part, tolerance)]
    if faults:
        _, what, *values = min(faults, key=lambda fault: fault[0])
        shown = dict(zip(("found", "expected"), _told_apart(*values), strict=True))
        raise Breach(f"{what} {wording.format(**shown)}")


def _faults(
    parts: dict[str, Part], expected: Part, tolerance: float
) -> Iterator[tuple[int, str, float, float]]:
    """The first fault in the values, and the first in the covariance."""
    found, order = _matched(parts, expected)
    values, sizes = found.values[:, order], expected.sizes()
    with np.errstate(invalid="ignore", over="ignore"):
        errors = values - expected.values
        if expected.kind == "state":
            errors = wrapped(errors, expected.quantities)
        is_right = np.abs(errors) <= tolerance * sizes + _ROUNDING * np.abs(expected.values)
        is_missing = np.isnan(expected.values)
        checks = [(values, expected.values, is_right | (is_missing & np.isnan(values)))]
        if found.covariance is not None and expected.covariance is not None:
            matrices = found.covariance[:, order][:, :, order]
            allowed = tolerance * sizes[:, :, None] * sizes[:, None, :]
            is_right = np.abs(matrices - expected.covariance) <= allowed
            is_free = is_missing[:, :, None] | is_missing[:, None, :]
            is_free |= np.isnan(matrices) & np.isnan(expected.covariance)
            checks.append((matrices, expected.covariance, is_right | is_free))
    for ours, theirs, is_right in checks:
        for step, *indices in np.argwhere(~is_right)[:1]:
            at = (step, *indices)
            yield step, expected.place(step) + expected.label(*indices), ours[at], theirs[at]


def _matched(parts: dict[str, Part], expected: Part) -> tuple[Part, list[int]]:
    found = parts.get(expected.kind)
    names = [] if found is None else names_of(found.quantities)
    for name in names_of(expected.quantities):
        if name not in names:
            raise Breach(f"its estimate has no {expected.kind} {name!r}")
    assert found is not None
    ours, theirs = found.time, expected.time
    if ours is not None and theirs is not None:
        if len(ours) != len(theirs):
            raise Breach(f"its estimate has {len(ours)} rows, and not {len(theirs)}")
        for step in np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-9, atol=0)):
            raise Breach(f"step {step} has the time {ours[step]:.12g}, and not {theirs[step]:.12g}")
    return found, [names.index(name) for name in names_of(expected.quantities)]


def _told_apart(first: float, second: float) -> tuple[str, str]:
    digits = next((n for n in range(4, 17) if f"{first:.{n}g}" != f"{second:.{n}g}"), 17)
    return f"{first:.{digits + 2}g}", f"{second:.{digits + 2}g}"
