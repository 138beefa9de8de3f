"""Reads a model function's value and Jacobian out of the engine, and finds them independently."""

import ctypes

import numpy as np

from testbed import Model, Problem
from testbed.engine.compiler import CompiledModel
from testbed.engine.schemes import Scheme
from testbed.testing.systems import names

_ADDRESS, _NUMBER = ctypes.c_void_p, ctypes.c_double
_SIGNATURE = ctypes.CFUNCTYPE(_NUMBER, _ADDRESS, _ADDRESS, _NUMBER, *[_ADDRESS] * 3)


def measuring(measurement, x, channels=None):
    """A problem whose state stays near x, with `measurement(x, u, p)` as its sensor."""
    n, m = len(x), channels or np.size(measurement(np.array(x, float), None, None))
    model = Model(
        states=names("x", n),
        channels=names("y", m),
        dynamics=lambda x, u, p: x,
        measurement=measurement,
        measurement_noise=np.eye(m),
        step=1.0,
    )
    return Problem(model, x, 1e-4 * np.eye(n))


def linearised(problem, x):
    """The sensor's value and Jacobian at x, as a kernel gets them."""
    model = problem.model
    compiled = CompiledModel(problem, model.process_noise, Scheme())
    x, m = np.array(x, float), len(model.channels)
    value, jacobian, spare = np.zeros(m), np.zeros((m, len(x))), np.zeros(1)
    outputs = [array.ctypes.data for array in (value, jacobian, spare)]
    _SIGNATURE(compiled.measure.address)(x.ctypes.data, spare.ctypes.data, 0.0, *outputs)
    compiled.raise_errors()
    return value, jacobian


def plain_value(measurement, x):
    with np.errstate(all="ignore"):
        return np.array(measurement(np.array(x, float), None, None), float).ravel()


def differenced(measurement, x, h=1e-4):
    """The Jacobian by a five-point rule, good to 1e-11. Complex steps fail on abs and the like."""

    def change(dx):
        return plain_value(measurement, x + dx) - plain_value(measurement, x - dx)

    return np.transpose([8 * change(dx) - change(2 * dx) for dx in h * np.eye(len(x))]) / (12 * h)
