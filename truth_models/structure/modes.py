"""A structure as its normal modes."""

from dataclasses import dataclass

from testbed.core.arrays import Floats

# A node's degrees of freedom: three displacements, then three rotations.
FREEDOMS = ("x", "y", "z", "rx", "ry", "rz")


@dataclass(frozen=True, eq=False)
class NormalModes:
    """Each mode obeys q'' + 2ζω q' + ω² q = shape · load, so shapes are mass-normalised."""

    name: str  # what a message calls the structure
    numbers: tuple[int, ...]  # (modes,), rising
    frequencies: Floats  # (modes,): ω in rad/s, and exactly 0 for a rigid mode
    nodes: tuple[int, ...]
    shapes: Floats  # (nodes, 6, modes); NaN where a freedom is not given
    damping: Floats | None = None  # (modes,): ζ, where the source gives it
