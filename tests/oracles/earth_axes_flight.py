"""An aircraft flown in earth axes, with a rotation matrix and SciPy's adaptive integrator.

It shares no equation with the truth model, which works in body axes with Euler angles.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

GRAVITY = np.array([0, 0, 9.80665])


def fly(aircraft, derivatives, start, controls, wind, times):
    """`controls` and `wind` are functions of time. Returns position, attitude and the rest."""
    inertia = np.array(
        [[aircraft.ix, 0, -aircraft.ixz], [0, aircraft.iy, 0], [-aircraft.ixz, 0, aircraft.iz]]
    )

    def rates(time, state):
        velocity, attitude, spin = state[3:6], state[6:15].reshape(3, 3), state[15:]
        in_air = attitude.T @ (velocity - wind(time))
        force, moment = _loads(aircraft, derivatives, in_air, spin, -state[2], controls(time))
        momentum = inertia @ spin + [aircraft.engine_momentum, 0, 0]
        return [
            *velocity,
            *(attitude @ force / aircraft.mass + GRAVITY),
            *(attitude @ np.cross(np.eye(3), spin)).flat,
            *np.linalg.solve(inertia, moment - np.cross(spin, momentum)),
        ]

    attitude = Rotation.from_euler("ZYX", [0, start[6], start[7]]).as_matrix()
    first = [0, 0, -start[8], *(attitude @ start[:3] + wind(0)), *attitude.flat, *start[3:6]]
    states = solve_ivp(rates, (0, times[-1]), first, "DOP853", times, rtol=1e-11, atol=1e-11).y.T
    return states[:, :3], states[:, 3:6], states[:, 6:15].reshape(-1, 3, 3), states[:, 15:]


def _loads(aircraft, derivatives, velocity, spin, altitude, controls):
    speed = np.linalg.norm(velocity)
    lengths = np.array([aircraft.span, aircraft.chord, aircraft.span])
    alpha, beta = np.arctan(velocity[2] / velocity[0]), np.arcsin(velocity[1] / speed)
    terms = {"0": 1, "alpha": alpha, "beta": beta, "alpha^2": alpha**2, "beta^3": beta**3}
    terms |= dict(zip("pqr", spin * lengths / (2 * speed), strict=True))
    terms |= dict(zip(("elevator", "aileron", "rudder"), controls, strict=False))
    total = dict.fromkeys(("CX", "CY", "CZ", "Cl", "Cm", "Cn"), 0.0)
    for name, value in derivatives.items():
        total[name[:2]] += value * terms[name[3:]]
    temperature = 288.15 - 0.0065 * altitude
    pressure = 101_325 * (temperature / 288.15) ** (9.80665 / (287.05287 * 0.0065))
    scale = pressure / (287.05287 * temperature) * speed**2 / 2 * aircraft.wing_area
    coefficients, thrust = scale * np.array(list(total.values())), np.array([controls[3], 0, 0])
    return coefficients[:3] + thrust, coefficients[3:] * lengths + np.cross(
        aircraft.engines, thrust
    )
