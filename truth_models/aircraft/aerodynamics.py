"""Forces and moments from body-axis coefficients, each a sum of derivatives times terms.

A derivative is named like `Cm_alpha`. Angles are in radians. The terms p and r are the rates
times span / (2 V), and q is the rate times chord / (2 V).
"""

import math
from collections.abc import Mapping

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import helper
from testbed.flight.airframe import Airframe

_COEFFICIENTS = ("CX", "CY", "CZ", "Cl", "Cm", "Cn")
_TERMS = (
    *("0", "alpha", "beta", "p", "q", "r", "elevator", "aileron", "rudder"),
    *("alpha^2", "alpha*elevator", "alpha*beta", "beta^3"),
)
DERIVATIVE_NAMES = [f"{coefficient}_{term}" for coefficient in _COEFFICIENTS for term in _TERMS]
TROPOPAUSE = 11_000.0  # m

# Plausible for a twin turboprop in the approach. They are ours, and describe no real aircraft.
TWIN_TURBOPROP = {
    "CX_0": -0.1,
    "CX_alpha": 0.45,
    "CX_alpha^2": 4.2,
    "CY_0": 0.0,
    "CY_beta": -0.85,
    "CY_p": -0.12,
    "CY_r": 0.48,
    "CY_rudder": 0.22,
    "CZ_0": -0.5,
    "CZ_alpha": -5.6,
    "CZ_q": -9.0,
    "CZ_elevator": -0.55,
    "Cl_0": 0.0,
    "Cl_beta": -0.12,
    "Cl_p": -0.52,
    "Cl_r": 0.2,
    "Cl_aileron": -0.16,
    "Cl_rudder": 0.02,
    "Cm_0": 0.05,
    "Cm_alpha": -1.1,
    "Cm_q": -26.0,
    "Cm_elevator": -1.8,
    "Cn_0": 0.0,
    "Cn_beta": 0.11,
    "Cn_p": -0.08,
    "Cn_r": -0.18,
    "Cn_aileron": 0.012,
    "Cn_rudder": -0.09,
}


def load_table(airframe: Airframe, derivatives: Mapping[str, float]) -> Floats:
    """(6, terms + 1): the `LOADS` for a unit of dynamic pressure times each term, and of thrust."""
    table = np.reshape([derivatives.get(name, 0.0) for name in DERIVATIVE_NAMES], (6, -1))
    lengths = [airframe.span, airframe.chord, airframe.span]
    table[:, 3:6] *= np.divide(lengths, 2)
    table *= airframe.wing_area * np.array([1, 1, 1, *lengths])[:, np.newaxis]
    thrust = [1, 0, 0, *np.cross(airframe.engines, [1, 0, 0])]
    inertias = np.array([*[airframe.mass] * 3, *airframe.effective_inertia])
    return np.column_stack([table, thrust]) / inertias[:, np.newaxis]


@helper
def aerodynamic_loads(motion: Floats, controls: Floats, table: Floats, loads: Floats) -> None:
    """For a `MOTION` relative to the air, and the controls elevator, aileron, rudder, thrust."""
    speed = math.sqrt(motion[0] ** 2 + motion[1] ** 2 + motion[2] ** 2)
    alpha, beta = math.atan2(motion[2], motion[0]), math.asin(motion[1] / speed)
    density = 1.225 * (1 - motion[8] / 44_330.77) ** 4.25588  # the standard troposphere
    p, q, r = motion[3] / speed, motion[4] / speed, motion[5] / speed
    linear = (1.0, alpha, beta, p, q, r, controls[0], controls[1], controls[2])
    terms = linear + (alpha**2, alpha * controls[0], alpha * beta, beta**3)  # noqa: RUF005
    for axis in range(6):
        total = 0.0
        for k in range(len(terms)):
            total += table[axis, k] * terms[k]
        loads[axis] = density * speed**2 / 2 * total + table[axis, len(terms)] * controls[3]
