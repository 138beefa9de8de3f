"""Stationary noises of known covariance, and the exact variance of least squares under them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import butter, fftconvolve, lfilter

from testbed.core.arrays import Floats

_MEMORY = 600
_SMOOTH = butter(4, 0.1)


def _response(numerator: ArrayLike, denominator: ArrayLike, sigma: float = 1.0) -> Floats:
    response = lfilter(numerator, denominator, np.eye(_MEMORY)[0])
    return sigma * response / np.linalg.norm(response)


# Each is a sum of independent white noises, filtered by these impulse responses.
NOISES = {
    "white": [_response([1], [1])],
    **{f"AR {pole}": [_response([1], [1, -pole])] for pole in (0.5, 0.9, 0.98)},
    "resonant": [_response([1], [1, -1.9 * np.cos(0.3), 0.95**2])],
    "mean of 10": [_response(np.ones(10), [1])],
    "low-pass": [_response(*_SMOOTH)],
    "differenced": [_response([1, -1], [1])],
    "smoothed derivative": [_response(np.convolve([1, -1], _SMOOTH[0]), _SMOOTH[1])],
    "white + drift": [_response([1], [1]), _response([1], [1, -0.98], 0.3)],
    "differenced + white": [_response([1, 0, -1], [1]), _response([1], [1], 0.2)],
    "differenced + drift": [_response([1, -1], [1]), _response([1], [1, -0.95], 0.3)],
}


def draws(name: str, count: int, rows: int) -> Floats:
    random = np.random.default_rng(0)
    return sum(
        fftconvolve(random.normal(size=(count, rows + _MEMORY - 1)), [part], "valid", axes=1)
        for part in NOISES[name]
    )


def exact_variances(name: str, columns: dict[str, Floats]) -> Floats:
    """Of the constant and then of each column's coefficient."""
    terms = np.array(list(columns.values()))
    weights = np.linalg.pinv(np.c_[np.ones(terms.shape[1]), terms.T])
    return sum(np.sum(fftconvolve(weights, [part], axes=1) ** 2, axis=1) for part in NOISES[name])


def manoeuvre(rows: int) -> dict[str, Floats]:
    """A 3-2-1-1 input and a doublet, a damped response to them, and its rate."""
    edges, levels = [0.1, 0.25, 0.35, 0.4, 0.45, 0.7, 0.75, 0.8], [0, 1, -1, 1, -1, 0, 1, -1, 0]
    control = np.take(levels, np.searchsorted(edges, np.arange(rows) / rows, side="right"))
    pole = np.exp(min(40 / rows, 1) * (-0.5 + 1j))
    angle = lfilter([1], [1, -2 * pole.real, abs(pole) ** 2], control)
    return {"control": control, "angle": angle, "rate": np.gradient(angle)}


def waves(rows: int) -> dict[str, Floats]:
    """Two slow sines, which leave the residuals almost no power at their own frequencies."""
    phase = 2 * np.pi * np.arange(rows) / rows
    return {"slow": np.sin(2.3 * phase), "faster": np.sin(5.7 * phase + 1)}
