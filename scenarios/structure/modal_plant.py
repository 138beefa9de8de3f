"""A structure's modes with their loads and sensors, as a linear system."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from scenarios.structure.fittings import Axis
from testbed.core.arrays import Floats
from testbed.linear.modes import Mode
from testbed.linear.system import System, held_over
from truth_models.structure.modes import NormalModes
from truth_models.structure.response import modal_step


def state_names(numbers: Sequence[int]) -> list[str]:
    return [f"mode{number}{suffix}" for number in numbers for suffix in ("", "_rate")]


def modes_in_pairs(modes: NormalModes) -> list[Mode]:
    return [
        Mode(number, np.array([2 * index, 2 * index + 1]), frequency / (2 * np.pi))
        for index, (number, frequency) in enumerate(
            zip(modes.numbers, modes.frequencies.tolist(), strict=True)
        )
    ]


def flexing(modes: NormalModes) -> Floats:
    """The flexible modes' amplitudes. Their squares sum to the displacement's, weighted by mass."""
    return np.diag(np.kron(modes.frequencies > 0, [1.0, 0.0]))


def sensing(sensors: Sequence[Axis]) -> Floats:
    return np.array([np.kron(s.shape, [0.0, 1.0] if s.is_rate else [1.0, 0.0]) for s in sensors])


def systems(
    modes: NormalModes, loads: Sequence[Axis], sensors: Sequence[Axis], dt: float
) -> tuple[System, System]:
    """The estimators' model by the matrix exponential, and the truth in closed form."""
    assert modes.damping is not None
    forces = np.array([load.shape * load.sigma for load in loads]).T
    pairs = list(zip(modes.frequencies, modes.damping, strict=True))
    A = block_diag(*([[0, 1], [-(omega**2), -2 * zeta * omega]] for omega, zeta in pairs))
    F, G = held_over(dt, A, np.kron(forces, [[0.0], [1.0]]))
    model = System(F, G, sensing(sensors), np.diag([sensor.sigma for sensor in sensors]))
    transitions, gains = zip(*(modal_step(omega, zeta, dt) for omega, zeta in pairs), strict=True)
    true_G = np.vstack([np.outer(gain, force) for gain, force in zip(gains, forces, strict=True)])
    return model, replace(model, F=block_diag(*transitions), G=true_G)
