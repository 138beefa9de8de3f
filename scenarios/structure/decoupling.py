"""Changes a linear plant to modal coordinates."""

import numpy as np
from scipy.linalg import block_diag, matrix_balance

from testbed.core.arrays import Floats
from testbed.errors import InputError
from testbed.linear.system import blocks_of

_WORST_CONDITION = 1e7


def decoupled(A: Floats, B: Floats, C: Floats) -> tuple[Floats, Floats, Floats, list[str]]:
    """A, B, C and the states' names, with the modes in the order of rising frequency.

    A pair of complex poles becomes an amplitude and its rate, and a real pole one state.
    """
    modes = []
    for rows in blocks_of(A):
        for frequency, dynamics, shape in _modes_in(A[np.ix_(rows, rows)]):
            placed = np.zeros((len(A), len(dynamics)))
            placed[rows] = shape
            modes.append((frequency, dynamics, placed))
    _, blocks, shapes = zip(*sorted(modes, key=lambda mode: mode[0]), strict=True)
    names = [
        f"mode{number}{suffix}"
        for number, block in enumerate(blocks, start=1)
        for suffix in ("", "_rate")[: len(block)]
    ]
    change = np.hstack(shapes)
    return block_diag(*blocks), np.linalg.solve(change, B), C @ change, names


def _modes_in(A: Floats) -> list[tuple[float, Floats, Floats]]:
    """For each mode: its frequency, its dynamics, and the old states in terms of its own."""
    if A.shape == (2, 2) and A[0].tolist() == [0, 1]:  # As it should be, even if it is rigid.
        return [(float(np.abs(np.linalg.eigvals(A)).min()), A, np.eye(2))]
    balanced, (scale, _) = matrix_balance(A, permute=False, separate=True)
    poles, vectors = np.linalg.eig(balanced)
    if np.linalg.cond(vectors) > _WORST_CONDITION:
        raise InputError(
            "modal = true needs independent modes, but A has a repeated pole that cannot be "
            "split, such as a rigid mode's. Take that motion out of the model."
        )
    modes = []
    for pole, vector in zip(poles, (vectors * scale[:, np.newaxis]).T, strict=True):
        if pole.imag == 0:
            modes.append((abs(pole), np.array([[pole.real]]), vector.real[:, np.newaxis]))
        elif pole.imag > 0:
            rate = vector.imag / pole.imag
            shape = np.column_stack([vector.real - pole.real * rate, rate])
            modes.append((abs(pole), np.array([[0, 1], [-(abs(pole) ** 2), 2 * pole.real]]), shape))
    return modes
