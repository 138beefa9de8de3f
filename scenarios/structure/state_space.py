"""Any linear plant in continuous time: dx/dt = A x + B w and y = C x + v."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from scenarios.structure.decoupling import decoupled
from scenarios.structure.files.state_space import read_state_space
from scenarios.structure.plant import Plant, PlantScenario
from testbed import InputError, parameter
from testbed.core.arrays import Floats, as_floats, as_matrix
from testbed.linear.modes import ModalModel, modes_of
from testbed.linear.system import System, held_over
from testbed.plugins.scenario import MOST_STEPS
from testbed.plugins.settings import SettingError, blaming, file_parameter

_Matrix = list[list[float]] | None
_Sigma = Annotated[float, Field(ge=0)]
_PositiveSigma = Annotated[float, Field(gt=0)]


class StateSpace(PlantScenario):
    """Your own linear plant in continuous time, with white noise on each input."""

    model: str | None = file_parameter("A .mat or .npz file with A, B and C, dense or sparse.")
    A: _Matrix = parameter(None, "Dynamics, n by n, in place of the file.")
    B: _Matrix = parameter(None, "Inputs, n by k, in place of the file.")
    C: _Matrix = parameter(None, "Outputs, m by n, in place of the file.")
    dt: float = parameter(..., "Length of a step.", unit="s", gt=0)
    steps: int = parameter(..., "Measurements in a run; the first is at dt.", ge=1, le=MOST_STEPS)
    plant_sigma: _Sigma | list[_Sigma] = parameter(
        ..., "White noise on the inputs, held over a step: one sigma for all, or one each."
    )
    measurement_sigma: _PositiveSigma | list[_PositiveSigma] = parameter(
        ..., "Noise on the outputs: one sigma for all, or one each."
    )
    modal: bool = parameter(
        False, "Change to modal coordinates, so that an observer can leave modes out."
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        _ = self._sigmas
        return self

    @cached_property
    def _matrices(self) -> tuple[Floats, Floats, Floats]:
        inline = [self.A, self.B, self.C]
        if self.model and inline == [None] * 3:
            with blaming("model"):
                return read_state_space(Path(self.model))
        if self.model or not (self.A and self.B and self.C):
            raise SettingError("model", "give either the file, as model, or all of A, B and C")
        n, inputs = len(self.A), as_floats(self.B, "B").shape[1]
        return (
            as_matrix(self.A, "A", n, n),
            as_matrix(self.B, "B", n, max(inputs, 1)),
            as_matrix(self.C, "C", len(self.C), n),
        )

    @cached_property
    def _sigmas(self) -> list[Floats]:
        _, B, C = self._matrices
        sigmas = []
        for key, count, what in (
            ("plant_sigma", B.shape[1], "input"),
            ("measurement_sigma", len(C), "output"),
        ):
            given = np.array(getattr(self, key), float)
            if given.shape not in ((), (count,)):
                raise InputError(f"{key} must be one number, or {count}: one for each {what}")
            sigmas.append(given * np.ones(count))
        return sigmas

    def _build(self) -> Plant:
        (A, B, C), (plant_sigma, measurement_sigma) = self._matrices, self._sigmas
        names = [f"x{index + 1}" for index in range(len(A))]
        if self.modal:
            A, B, C, names = decoupled(A, B, C)
        with np.errstate(all="ignore"):
            F, G = held_over(self.dt, A, B * plant_sigma)
        if not np.isfinite(F).all():
            raise InputError(f"the plant grows beyond all bounds within one step of {self.dt:g} s")
        system = System(F, G, C, np.diag(measurement_sigma))
        model = ModalModel.of(
            system,
            self.dt,
            names,
            [f"y{index + 1}" for index in range(len(C))],
            modes=modes_of(A, None),
            response=C / measurement_sigma[:, np.newaxis],
        )
        return Plant(model, system, [f"w{index + 1}" for index in range(B.shape[1])], self.steps)
