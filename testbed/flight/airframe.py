"""An aircraft's mass and geometry, in SI units.

Positions are from the centre of gravity in body axes: x forward, y right, z down.
"""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from testbed.core.arrays import Floats
from testbed.plugins.settings import Settings, parameter


def _position(what: str) -> Any:
    help = f"Position of {what}: forward, right, down."
    return parameter([0.0, 0.0, 0.0], help, unit="m", min_length=3, max_length=3)


class Airframe(Settings):
    mass: float = parameter(..., "Mass.", unit="kg", gt=0)
    ix: float = parameter(..., "Moment of inertia in roll.", unit="kg m²", gt=0)
    iy: float = parameter(..., "Moment of inertia in pitch.", unit="kg m²", gt=0)
    iz: float = parameter(..., "Moment of inertia in yaw.", unit="kg m²", gt=0)
    ixz: float = parameter(0.0, "Product of inertia, the integral of x z.", unit="kg m²")
    wing_area: float = parameter(..., "Reference area.", unit="m²", gt=0)
    chord: float = parameter(..., "Mean aerodynamic chord.", unit="m", gt=0)
    span: float = parameter(..., "Wing span.", unit="m", gt=0)
    accelerometers: list[float] = _position("the accelerometers")
    pitot: list[float] = _position("the airspeed probe")
    alpha_vane: list[float] = _position("the incidence vane")
    beta_vane: list[float] = _position("the sideslip vane")
    engines: list[float] = _position("the point at which thrust acts")
    engine_momentum: float = parameter(
        0.0, "Angular momentum of the engines about x.", unit="kg m²/s"
    )

    @model_validator(mode="after")
    def _check_inertia(self) -> Self:
        if self.ixz**2 >= self.ix * self.iz:
            raise ValueError("ixz must be smaller than the square root of ix times iz")
        return self

    @property
    def inertia(self) -> Floats:
        return np.array([[self.ix, 0, -self.ixz], [0, self.iy, 0], [-self.ixz, 0, self.iz]])

    @property
    def effective_inertia(self) -> Floats:
        """The moment about each axis for 1 rad/s² about it, when the other axes are free."""
        return 1 / np.diag(np.linalg.inv(self.inertia))
