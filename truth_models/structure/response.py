"""How a structure's modes move: their exact step, and the path that loads drive them along."""

import numpy as np

from testbed.core.arrays import Floats, read_only
from testbed.engine.jit import kernel
from testbed.engine.sparse import Rows, add_product, multiply, rows_from


def modal_step(frequency: float, damping: float, dt: float) -> tuple[Floats, Floats]:
    """Φ (2, 2) and Γ (2,) of q'' + 2ζω q' + ω² q = f, with f held over dt and ζ below 1."""
    if frequency == 0:
        return np.array([[1, dt], [0, 1.0]]), np.array([dt**2 / 2, dt])
    decay, damped = damping * frequency, frequency * np.sqrt(1 - damping**2)
    pole = complex(-decay, damped)
    turn = np.exp(pole * dt)
    cosine, sine = turn.real, turn.imag / damped
    transition = [[cosine + decay * sine, sine], [-(frequency**2) * sine, cosine - decay * sine]]
    # The textbook (1 − Φ₁₁) / ω² loses its digits when a step is short beside the period.
    return np.array(transition), np.array([(np.expm1(pole * dt) / pole).imag / damped, sine])


def respond(F: Floats, G: Floats, H: Floats, start: Floats, loads: Floats) -> tuple[Floats, Floats]:
    """x[k] = F x[k-1] + G loads[k] and H x[k], from `start` (runs, n) and `loads` (runs, steps, k).

    A step costs as many operations as the matrices have entries that are not zero.
    """
    path, outputs = (np.empty((*loads.shape[:2], len(matrix))) for matrix in (F, H))
    G, start, loads = map(read_only, (G.T, start, loads))
    _respond(rows_from(F), G, rows_from(H), start, loads, path, outputs)
    return path, outputs


@kernel
def _respond(
    F: Rows, G: Floats, H: Rows, start: Floats, loads: Floats, path: Floats, outputs: Floats
) -> None:
    for run in range(path.shape[0]):
        for step in range(path.shape[1]):
            x = path[run, step]
            if step:
                multiply(F, path[run, step - 1], x)
            else:
                multiply(F, start[run], x)
            add_product(G, loads[run, step], x)
            multiply(H, x, outputs[run, step])
