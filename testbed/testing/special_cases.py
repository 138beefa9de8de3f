"""Cases beyond plain matrices, each with the linear system that gives its right answer."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from testbed.core.model import Model, Problem
from testbed.core.quantity import Quantity, full_turns
from testbed.core.record import Record
from testbed.testing.choices import Choose, entries, some_of
from testbed.testing.features import EXTRAS, settled
from testbed.testing.small_cases import system
from testbed.testing.systems import LinearSystem, names

# Small enough that all ways of linearising agree, and large enough to outlast rounding.
_SMALL = 1e-5


def walk(choose: Choose, centres: list[float], absent: Collection[str]) -> LinearSystem:
    """A random walk near one of the centres, measured directly."""
    rows, x0 = some_of(choose, 3), choose(centres)
    Q, R, P0 = entries(choose, (1, 4, 9), 3)
    offsets = entries(choose, (0, 1, -1, 5, -5), 3)[rows]
    F, step = (0, None) if "discrete_time" in absent else (1, 1.0)
    drawn = LinearSystem(F, 1, Q, R, P0, np.add(x0, offsets), x0=[x0], step=step)
    return settled(drawn) if "transient" in absent else drawn


@dataclass(frozen=True, repr=False)
class Heading:
    """A walk whose state and channel are angles, with each measurement some whole turns off."""

    exact: LinearSystem
    unit: str
    turns: tuple[int, ...]

    def problem(self) -> Problem:
        states, channels = ([Quantity(name, self.unit, angle=True)] for name in ("x0", "y0"))
        matrices = {key: getattr(self.exact, key) for key in ("F", "H", "Q", "R", "step")}
        model = Model.linear(states=states, channels=channels, **matrices)
        return Problem(model, self.exact.x0, self.exact.P0)

    def record(self) -> Record:
        channels = self.problem().model.channels
        turns = full_turns(channels) * self.turns[: len(self.exact.y)]
        return Record(self.exact.time, channels, self.exact.y[:, 0] + turns)

    def __repr__(self) -> str:
        shown = replace(self.exact, y=self.record().measurements)
        return f"{shown!r}, where x0 and y0 are angles in {self.unit}"


def heading(choose: Choose, absent: Collection[str]) -> Heading:
    in_degrees, unit = walk(choose, [0, 180, -180, 360], absent), choose(("deg", "rad"))
    turns = tuple(choose((0, -1, 1)) for _ in range(3))
    degree = [1.0 if unit == "deg" else np.pi / 180]
    return Heading(in_degrees.in_units(degree, degree), unit, turns)


@dataclass(frozen=True, repr=False)
class Curved:
    """x' = F x + a sin x and y = H (x + b sin x), with very little noise.

    Any sound filter then equals the Kalman filter along the path that has no noise.
    """

    base: LinearSystem
    a: float
    b: float

    def problem(self) -> Problem:
        base = self.base
        model = Model(
            states=names("x", len(base.P0)),
            channels=names("y", len(base.R)),
            dynamics=_curved_dynamics,
            measurement=_curved_measurement,
            parameters={"F": base.F, "H": base.H, "a": self.a, "b": self.b},
            process_noise=base.Q * _SMALL**2,
            measurement_noise=base.R * _SMALL**2,
            step=base.step,
        )
        return Problem(model, base.x0, base.P0 * _SMALL**2, base.prior_time)

    def record(self) -> Record:
        after = self._path()[1:]
        y = (after + self.b * np.sin(after)) @ self.base.H.T + _SMALL * self.base.y
        return replace(self.base, y=y).record()

    @property
    def exact(self) -> LinearSystem:
        base, path, identity = self.base, self._path(), np.eye(len(self.base.P0))
        F = base.F + self.a * np.cos(path[:-1, np.newaxis]) * identity
        H = base.H * (1 + self.b * np.cos(path[1:, np.newaxis]))
        u = path[1:] - np.einsum("kij,kj->ki", F, path[:-1])
        y = np.einsum("kij,kj->ki", H, path[1:]) + _SMALL * base.y
        noise = {key: getattr(base, key) * _SMALL**2 for key in ("Q", "R", "P0")}
        return replace(base, F=F, H=H, B=identity, u=u, y=y, **noise)

    def _path(self) -> Any:
        path = [self.base.x0]
        for _ in self.base.time:
            path.append(self.base.F @ path[-1] + self.a * np.sin(path[-1]))
        return np.array(path)

    def __repr__(self) -> str:
        return (
            f"{self.base!r}, but with x' = F x + {self.a:g} sin(x) and y = H (x + {self.b:g} "
            f"sin(x)), each sigma times {_SMALL:g}, and y in units of {_SMALL:g} from the path "
            "that has no noise"
        )


def curved(choose: Choose) -> Curved:
    base = system(choose, 2, 2, 3, {*EXTRAS, "continuous_time"})
    return Curved(base, *choose(((0.5, 0), (0, 0.5), (0.5, 0.5), (-0.5, 0.25), (0.25, -0.5))))


def _curved_dynamics(x: Any, u: Any, p: Any) -> Any:
    return p.F @ x + p.a * np.sin(x)


def _curved_measurement(x: Any, u: Any, p: Any) -> Any:
    return p.H @ (x + p.b * np.sin(x))
