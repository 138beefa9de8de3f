"""Loads and sensors, and the freedoms of a structure that they act on or measure."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from testbed import Quantity, parameter
from testbed.core.arrays import Floats
from testbed.plugins.settings import SettingError, Settings
from truth_models.structure.modes import FREEDOMS, NormalModes


class Axis(NamedTuple):
    """One load or one channel."""

    quantity: Quantity
    shape: Floats  # (modes,)
    sigma: float
    is_rate: bool


class _Fitting(Settings):
    # For each kind: the prefix of its freedoms, whether it is a rate, and its unit.
    _KINDS: ClassVar[dict[str, tuple[str, bool, str]]]

    node: int = parameter(..., "The node's number.")
    kind: str
    axes: str | None = parameter(
        None, "Some of xyz. Unset: all that the shapes give.", pattern="^[xyz]{1,3}$"
    )
    sigma: float | None = parameter(None, "Of its noise. Unset: the scenario's.", gt=0)

    def on(self, modes: NormalModes, key: str, usual_sigma: float, with_units: bool) -> list[Axis]:
        if self.node not in modes.nodes:
            raise SettingError(key, f"{key}: {modes.name} has no node {self.node}. {_nodes(modes)}")
        prefix, is_rate, unit = self._KINDS[self.kind]
        shapes = dict(zip(FREEDOMS, modes.shapes[modes.nodes.index(self.node)], strict=True))
        given = [axis for axis in "xyz" if np.isfinite(shapes[prefix + axis]).all()]
        axes = []
        for axis in self.axes or given or "x":
            freedom = prefix + axis
            if axis not in given:
                cause = f"a {self.kind} needs {freedom!r} at node {self.node}"
                raise SettingError(key, f"{key}: {cause}, which {modes.name} lacks for some mode")
            name = f"{freedom}{self.node}{'_rate' if is_rate else ''}"
            quantity = Quantity(name, unit if with_units else "")
            axes.append(Axis(quantity, shapes[freedom], self.sigma or usual_sigma, is_rate))
        return axes


class Load(_Fitting):
    _KINDS: ClassVar = {"torque": ("r", False, "N·m"), "force": ("", False, "N")}

    kind: Literal["torque", "force"] = parameter("torque", "What acts on the node.")


class Sensor(_Fitting):
    _KINDS: ClassVar = {
        "rotation": ("r", False, "rad"),
        "rate": ("r", True, "rad/s"),
        "displacement": ("", False, "m"),
        "velocity": ("", True, "m/s"),
    }

    kind: Literal["rotation", "rate", "displacement", "velocity"] = parameter(
        "rotation", "What it measures."
    )


def as_tables(fittings: Any) -> Any:
    """A node's number stands for the usual fitting there, and one fitting for a list of one."""
    listed = fittings if isinstance(fittings, list) else [fittings]
    return [{"node": each} if isinstance(each, int) else each for each in listed]


def axes_of(
    fittings: Sequence[_Fitting], modes: NormalModes, key: str, sigma: float, with_units: bool
) -> list[Axis]:
    axes = [axis for fitting in fittings for axis in fitting.on(modes, key, sigma, with_units)]
    names = [axis.quantity.name for axis in axes]
    for name in (name for name in names if names.count(name) > 1):
        raise SettingError(key, f"{key} has {name!r} twice")
    return axes


def _nodes(modes: NormalModes) -> str:
    low, high = min(modes.nodes), max(modes.nodes)
    gaps = "" if high - low + 1 == len(modes.nodes) else ", with gaps"
    return f"Its nodes are {low} to {high}{gaps}."
