"""Straight and level flight at a given airspeed and altitude."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import root

from testbed.core.arrays import Floats
from testbed.engine.jit import kernel
from testbed.errors import InputError
from testbed.flight.quantities import GRAVITY
from truth_models.aircraft.aerodynamics import aerodynamic_loads

# Beyond this the linear aerodynamics mean nothing.
_LARGEST_ANGLE = np.radians(30)


class Trim(NamedTuple):
    motion: Floats  # `MOTION`
    loads: Floats  # `LOADS`
    controls: Floats  # elevator, aileron, rudder, thrust


def trim(airspeed: float, altitude: float, table: Floats) -> Trim:
    """With the wings level. `table` is from `load_table`."""

    def state(unknowns: Floats) -> Trim:
        alpha, beta, *surfaces, push = unknowns
        velocity = np.array([np.cos(alpha), np.tan(beta), np.sin(alpha)]) * np.cos(beta) * airspeed
        motion = np.array([*velocity, 0, 0, 0, alpha, 0, altitude])
        controls, loads = np.array([*surfaces, push / table[0, -1]]), np.zeros(6)
        _loads(motion, controls, table, loads)
        return Trim(motion, loads, controls)

    def imbalance(unknowns: Floats) -> Floats:
        weight = GRAVITY * np.array([-np.sin(unknowns[0]), 0, np.cos(unknowns[0]), 0, 0, 0])
        return state(unknowns).loads + weight

    # Levenberg-Marquardt leaves a control that has no effect at zero.
    found = root(imbalance, np.zeros(6), method="lm", options={"xtol": 1e-14}).x
    if not (np.abs(imbalance(found)).max() < 1e-9 and np.abs(found[:5]).max() < _LARGEST_ANGLE):
        raise InputError(
            f"airspeed {airspeed:g} m/s cannot be held in level flight with this mass and these "
            "derivatives, within 30° of incidence and of each control"
        )
    return state(found)


@kernel
def _loads(motion: Floats, controls: Floats, table: Floats, loads: Floats) -> None:
    aerodynamic_loads(motion, controls, table, loads)
