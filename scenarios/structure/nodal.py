"""A structure that is known by its modes, with loads and sensors at its nodes.

The defaults are the set-up in Jackson, "Utilization of a Kalman Observer with Large Space
Structures", Naval Postgraduate School, 1988.
"""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from scenarios.structure.files.lama_ugvex import read_lama_ugvex
from scenarios.structure.files.mode_tables import read_mode_tables
from scenarios.structure.fittings import Axis, Load, Sensor, as_tables, axes_of
from scenarios.structure.modal_plant import flexing, modes_in_pairs, sensing, state_names, systems
from scenarios.structure.plant import Plant, PlantScenario, usual_motion
from scenarios.structure.selection import selected_modes
from testbed import InputError, parameter
from testbed.linear.hidden import refuse_hidden_modes
from testbed.linear.modes import ModalModel
from testbed.linear.placement import Aim, best_sensors
from testbed.linear.roots import typical_sizes
from testbed.plugins.scenario import MOST_STEPS
from testbed.plugins.settings import SettingError, blaming, file_parameter, with_default
from truth_models.structure.modes import NormalModes
from truth_models.structure.station import station_modes

_Loads = Annotated[list[Load], BeforeValidator(as_tables)]
_Sensors = Annotated[list[Sensor], BeforeValidator(as_tables)]

# The thesis's impulse is a load of this many sigmas over √dt, for one step.
_IMPULSE = 1e6
_USUAL_DAMPING = 0.005
_LOADS = "Nodes with three torques each, or tables of node, kind (torque or force), axes and sigma."
_SENSORS = (
    "Nodes with three rotation sensors each, or tables of node, kind (rotation, rate, "
    "displacement or velocity), axes and sigma."
)


class _Nodal(PlantScenario):
    _HAS_UNITS: ClassVar[bool] = False

    modes: int | list[int] | None = parameter(
        None, "The plant's modes: how many of the lowest flexible ones, or a list of numbers."
    )
    damping: float | None = parameter(
        None, "Damping ratio of every mode. Unset: the table's, or else 0.005.", ge=0, lt=1
    )
    loads: _Loads = parameter(..., _LOADS, min_length=1)
    sensors: _Sensors = parameter(..., _SENSORS, min_length=1)
    measurement_sigma: float = parameter(..., "Noise of a sensor that has no sigma.", gt=0)
    noise_ratio: float = parameter(
        ..., "PN/MN: a load's sigma over measurement_sigma, if it has none of its own.", gt=0
    )
    excitation: Literal["random", "impulse"] = parameter(
        "random", "White loads, held over each step; or one blow by the first load, and no more."
    )
    dt: float = parameter(..., "Length of a step.", unit="s", gt=0)
    steps: int = parameter(..., "Measurements in a run; the first is at dt.", ge=1, le=MOST_STEPS)
    added_sensors: int = parameter(0, "How many of the candidates to add.", ge=0, le=20)
    candidates: _Sensors | None = parameter(
        None, "Sensors that could be added. Unset: one like the first, at any other node."
    )
    placed_for: Aim = parameter("settling", "What the added sensors are to lessen.")

    @abstractmethod
    def _structure(self) -> NormalModes: ...

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        _ = self._axes("loads", self.loads), self._axes("sensors", self.sensors)
        if self.added_sensors > len(self._candidates):
            most = len(self._candidates)
            raise InputError(f"added_sensors must be at most {most}, the number of candidates")
        return self

    @cached_property
    def _modes(self) -> NormalModes:
        modes = selected_modes(self._structure(), self.modes)
        if self.damping is None and modes.damping is not None:
            return modes
        damping = _USUAL_DAMPING if self.damping is None else self.damping
        return replace(modes, damping=np.full(len(modes.numbers), damping))

    def _axes(self, key: str, fittings: list[Load] | list[Sensor]) -> list[Axis]:
        sigma = self.measurement_sigma * (self.noise_ratio if key == "loads" else 1)
        return axes_of(fittings, self._modes, key, sigma, self._HAS_UNITS)

    @cached_property
    def _candidates(self) -> list[Sensor]:
        if self.candidates is not None:
            self._axes("candidates", [*self.sensors, *self.candidates])
            return self.candidates
        if not self.added_sensors:
            return []
        taken = {sensor.node for sensor in self.sensors}
        whole = np.asarray(np.isfinite(self._modes.shapes).all(axis=2))
        needed = whole[self._modes.nodes.index(self.sensors[0].node)]
        return [
            self.sensors[0].model_copy(update={"node": node})
            for node, given in zip(self._modes.nodes, whole, strict=True)
            if node not in taken and given[needed].all()
        ]

    def _build(self) -> Plant:
        modes, loads, added = self._modes, self._axes("loads", self.loads), self._best_candidates()
        sensors = self._axes("sensors", [*self.sensors, *added])
        known, truth = systems(modes, loads, sensors, self.dt)
        nodes = ", ".join(str(sensor.node) for sensor in added)
        model = ModalModel.of(
            known,
            self.dt,
            state_names(modes.numbers),
            [sensor.quantity for sensor in sensors],
            modes=modes_in_pairs(modes),
            response=flexing(modes),
            notes=[f"With added_sensors = {len(added)}, the nodes chosen are {nodes}."][
                : len(added)
            ],
        )
        # The blow falls in the first step. This start leads to the same state after it.
        blow = truth.G[:, 0] * _IMPULSE / np.sqrt(self.dt)
        start = np.linalg.solve(truth.F, blow) if self.excitation == "impulse" else None
        return Plant(model, truth, [load.quantity.name for load in loads], self.steps, start)

    def _best_candidates(self) -> list[Sensor]:
        if not self.added_sensors:
            return []
        modes, pairs = self._modes, modes_in_pairs(self._modes)
        loads, sensors = self._axes("loads", self.loads), self._axes("sensors", self.sensors)
        system = systems(modes, loads, sensors, self.dt)[0]
        scale = typical_sizes(usual_motion(system, pairs, self.steps))
        with blaming("sensors"):
            refuse_hidden_modes(system, scale, pairs, state_names(modes.numbers))
        rows = {}
        for index, candidate in enumerate(self._candidates):
            axes = self._axes("candidates", [candidate])
            rows[index] = sensing(axes) / axes[0].sigma
        best = best_sensors(
            system, scale, rows, self.added_sensors, self.placed_for, flexing(modes)
        )
        return [self._candidates[index] for index in best]


class SpaceStation(_Nodal):
    """A dual-keel space station of 114 nodes, shaken at one and watched at another."""

    _HAS_UNITS = True

    modes: int | list[int] | None = with_default(_Nodal, "modes", 3)
    loads: _Loads = parameter([Load(node=8)], _LOADS, min_length=1)
    sensors: _Sensors = parameter([Sensor(node=70)], _SENSORS, min_length=1)
    measurement_sigma: float = with_default(_Nodal, "measurement_sigma", 1e-3)
    noise_ratio: float = with_default(_Nodal, "noise_ratio", 2.5e9)
    dt: float = with_default(_Nodal, "dt", 0.05)
    steps: int = with_default(_Nodal, "steps", 6000)

    def _structure(self) -> NormalModes:
        return station_modes()


class Structure(_Nodal):
    """Your own structure, from tables of its frequencies and shapes or a LAMA/UGVEX file."""

    frequencies: str | None = file_parameter("A table with a row for each mode.")
    shapes: str | None = file_parameter("A table with a row for each mode and node.")
    lama_ugvex: str | None = file_parameter("The thesis's input file, in place of the tables.")

    def _structure(self) -> NormalModes:
        if self.lama_ugvex and not (self.frequencies or self.shapes):
            with blaming("lama_ugvex"):
                return read_lama_ugvex(Path(self.lama_ugvex))
        if self.lama_ugvex or not (self.frequencies and self.shapes):
            cause = "give either the two tables, frequencies and shapes, or lama_ugvex"
            raise SettingError("lama_ugvex" if self.lama_ugvex else "shapes", cause)
        with blaming("frequencies"):
            return read_mode_tables(Path(self.frequencies), Path(self.shapes))
