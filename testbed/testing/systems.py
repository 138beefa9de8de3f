"""A linear system with one run of data: the case that a test draws, and that a failure shows."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from testbed.core.arrays import Floats, as_floats
from testbed.core.model import Model, Problem
from testbed.core.record import Record
from testbed.errors import InputError


@dataclass(init=False, repr=False, eq=False)
class LinearSystem:
    """x' = F x + B u + w and y = H x + v: in steps of `step` seconds, or continuous if None.

    `y` and `u` have a row for each `time`. By default the state starts at zero, there are no
    inputs, and a sample comes each second. The states are named x0, x1, …, the channels y0, …
    and the inputs u0, …. Its `repr` is the code that makes it again.
    """

    F: Floats
    H: Floats
    Q: Floats
    R: Floats
    P0: Floats
    y: Floats
    x0: Floats
    time: Floats
    B: Floats
    u: Floats
    step: float | None
    prior_time: float

    def __init__(
        self,
        F: ArrayLike,
        H: ArrayLike,
        Q: ArrayLike,
        R: ArrayLike,
        P0: ArrayLike,
        y: ArrayLike,
        *,
        x0: ArrayLike | None = None,
        time: ArrayLike | None = None,
        B: ArrayLike | None = None,
        u: ArrayLike | None = None,
        step: float | None = 1.0,
        prior_time: float = 0.0,
    ) -> None:
        self.F, self.H, self.Q, self.R, self.P0 = (
            np.atleast_2d(_own(matrix, name))
            for name, matrix in {"F": F, "H": H, "Q": Q, "R": R, "P0": P0}.items()
        )
        n, m, self.y = len(self.P0), len(self.R), _own(y, "y")
        if self.y.shape[1:] not in ((), (m,)) or self.y.size % m:
            raise InputError(f"y must have shape (steps, {m}), not {self.y.shape}")
        self.y = self.y.reshape(-1, m)
        steps = len(self.y)
        self.x0 = np.zeros(n) if x0 is None else _own(x0, "x0")
        self.time = np.arange(1.0, steps + 1) if time is None else _own(time, "time")
        self.B = np.zeros((n, 0)) if B is None else _own(B, "B")
        self.u = np.zeros((steps, 0)) if u is None else _own(u, "u")
        self.step, self.prior_time = step, prior_time

    def problem(self) -> Problem:
        model = Model.linear(
            states=names("x", len(self.P0)),
            channels=names("y", len(self.R)),
            inputs=names("u", self.B.shape[1]),
            **{key: getattr(self, key) for key in ("F", "B", "H", "Q", "R", "step")},
        )
        return Problem(model, self.x0, self.P0, self.prior_time)

    def record(self) -> Record:
        channels, inputs = names("y", len(self.R)), names("u", self.B.shape[1])
        return Record(self.time, channels, self.y.copy(), inputs=inputs, input_values=self.u.copy())

    def in_units(self, state_factors: ArrayLike, channel_factors: ArrayLike) -> Self:
        """The same system with each state and channel multiplied by its factor."""
        a, c = np.asarray(state_factors, float), np.asarray(channel_factors, float)
        return replace(
            self,
            F=self.F * np.outer(a, 1 / a),
            B=self.B * a[:, None],
            H=self.H * np.outer(c, 1 / a),
            Q=self.Q * np.outer(a, a),
            R=self.R * np.outer(c, c),
            x0=self.x0 * a,
            P0=self.P0 * np.outer(a, a),
            y=self.y * c,
        )

    def __repr__(self) -> str:
        usual = LinearSystem(self.F, self.H, self.Q, self.R, self.P0, self.y)
        keys = [field.name for field in fields(LinearSystem)]
        keys[6:] = [k for k in keys[6:] if not np.array_equal(getattr(self, k), getattr(usual, k))]
        return f"LinearSystem({', '.join(f'{k}={_as_code(getattr(self, k))}' for k in keys)})"

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        """Hypothesis would otherwise print every field as an array."""
        printer.text(repr(self))


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{index}" for index in range(count)]


def _own(values: ArrayLike, name: str) -> Floats:
    return as_floats(values, name).copy()


def _as_code(value: Any) -> str:
    if value is None:
        return "None"
    if np.ndim(value):
        return f"[{', '.join(map(_as_code, value))}]"
    return "np.nan" if np.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")
