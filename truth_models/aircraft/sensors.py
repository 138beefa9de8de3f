"""What the twelve `SENSORS` would read without error, each at its own position."""

import numpy as np

from testbed.core.arrays import Floats
from testbed.flight.airframe import Airframe
from truth_models.aircraft.flight import Path


def readings(path: Path, airframe: Airframe) -> Floats:
    """(runs, samples, 12)."""
    velocity, rates = path.motion[..., :3], path.motion[..., 3:6]
    arm = airframe.accelerometers
    specific_force = (
        path.loads[..., :3]
        + np.cross(path.angular_acceleration, arm)
        + np.cross(rates, np.cross(rates, arm))
    )
    pitot, alpha_vane, beta_vane = (
        velocity + np.cross(rates, position)
        for position in (airframe.pitot, airframe.alpha_vane, airframe.beta_vane)
    )
    air_data = (
        np.linalg.norm(pitot, axis=-1),
        np.arctan2(alpha_vane[..., 2], alpha_vane[..., 0]),
        np.arctan2(beta_vane[..., 1], np.hypot(beta_vane[..., 0], beta_vane[..., 2])),
    )
    return np.dstack([specific_force, rates, *air_data, path.motion[..., [8, 6, 7]]])
