"""Reads the continuous model x' = A x + B u, y = C x from a mat or npz file."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.structure.files.model_variables import model_variables
from scenarios.structure.files.stored_matrices import numeric, real_matrix, refuse_entries
from testbed.core.arrays import Floats
from testbed.errors import InputError

MOST_STATES = 2000
MOST_INPUTS = 500
MOST_OUTPUTS = 500

_WORST_CONDITION = 1e12  # Of E, once scaled. Solving then keeps about four digits.
_SAMPLE_TIMES = ("ts", "dt", "tsam")  # MATLAB's, Python's and Octave's names.
_DELAYS = ("inputdelay", "outputdelay", "iodelay", "internaldelay")


def read_state_space(path: Path) -> tuple[Floats, Floats, Floats]:
    """Dense A (states, states), B (states, inputs) and C (outputs, states)."""
    model = _Model(path)
    model.require_continuous()
    a = model.dynamics()
    b = model.coupling("B", len(a), "inputs", MOST_INPUTS)
    c = model.coupling("C", len(a), "outputs", MOST_OUTPUTS)
    model.require_no_feedthrough((len(c), b.shape[1]))
    a, b = model.without_descriptor(a, b)
    return a, b, c


class _Model:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._prefix, self._variables = model_variables(path)

    def require_continuous(self) -> None:
        for key, value in self._variables.items():
            name = self._prefix + key
            is_number = isinstance(value, np.ndarray) and value.dtype.kind in "biuf"
            if not (is_number and value.any()):
                continue
            if key.lower() in _SAMPLE_TIMES and value.size == 1:
                raise self._error(
                    f"the sample time {name} is {value.item():g}, but the model must be "
                    f"continuous. Convert it with d2c, or leave {name} out if it is continuous."
                )
            if key.lower() in _DELAYS:
                raise self._error(f"{name} is not zero. Replace the delay by states, as pade does.")

    def dynamics(self) -> Floats:
        name, value = self._stored("A")
        rows, columns = _shape(value)
        if rows != columns or not rows:
            raise self._error(f"{name} is {rows}×{columns}, but must be square and not empty.")
        self._limit(name, rows, "states", MOST_STATES)
        return real_matrix(self._path, name, value)

    def coupling(self, letter: str, states: int, signals: str, most: int) -> Floats:
        """B, whose rows are the states, or C, whose columns are."""
        name, value = self._stored(letter)
        shape, axis = _shape(value), "BC".index(letter)
        is_vector = min(shape) == 1 and (states == 1 or max(shape) == states)
        if 0 in shape:
            raise self._error(f"{name} is empty, so the model has no {signals}.")
        if shape[axis] != states and not is_vector:
            expected = (f"{states}×{signals}", f"{signals}×{states}")[axis]
            hint = " Its transpose would fit." if shape[1 - axis] == states else ""
            raise self._error(
                f"{name} is {shape[0]}×{shape[1]}, but with {states} states it must be "
                f"{expected}.{hint}"
            )
        self._limit(name, math.prod(shape) // states, signals, most)
        return real_matrix(self._path, name, value).reshape(((states, -1), (-1, states))[axis])

    def require_no_feedthrough(self, shape: tuple[int, int]) -> None:
        if stored := self._optional("D", shape):
            name, value = stored
            self._limit(name, max(_shape(value)), "rows or columns", MOST_STATES)
            d = real_matrix(self._path, name, value)
            reason = (
                "It must be zero: the inputs are the plant's noise, and passing them straight to "
                "the outputs would correlate that with the measurement noise."
            )
            refuse_entries(self._path, name, d, d != 0, reason)

    def without_descriptor(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """Solves E x' = A x + B u for x'."""
        if not (stored := self._optional("E", a.shape)):
            return a, b
        name, value = stored
        if (shape := _shape(value)) != a.shape:
            raise self._error(
                f"{name} is {shape[0]}×{shape[1]}, but the descriptor matrix must be "
                f"{len(a)}×{len(a)}. If it is something else, leave it out."
            )
        e = real_matrix(self._path, name, value)
        # Scaled, so that the units of the equations and states do not make it look singular.
        with np.errstate(all="ignore"):
            rows = np.abs(e).max(axis=1, keepdims=True)
            columns = np.abs(e / rows).max(axis=0, keepdims=True)
            e = e / rows / columns
            if np.isfinite(e).all() and np.linalg.cond(e, 1) < _WORST_CONDITION:
                solved = np.linalg.solve(e, np.hstack([a, b]) / rows) / columns.T
                if np.isfinite(solved).all():
                    return solved[:, : len(a)].copy(), solved[:, len(a) :].copy()
        raise self._error(
            f"the descriptor matrix {name} is singular, or nearly so. Eliminate the algebraic "
            "states first, as MATLAB's ss(sys, 'explicit') does."
        )

    def _stored(self, letter: str) -> tuple[str, Any]:
        key = letter if letter in self._variables else letter.lower()
        name = self._prefix + key
        return name, numeric(self._path, name, self._variables[key])

    def _optional(self, letter: str, shape: tuple[int, ...]) -> tuple[str, Any] | None:
        """In a saved workspace, an `e` beside `A` is something else unless its shape fits."""
        if letter not in self._variables:
            value = self._variables.get(letter.lower())
            fits = hasattr(value, "shape") and _shape(value) == shape
            if value is None or ("A" in self._variables and not fits):
                return None
        name, value = self._stored(letter)
        return None if 0 in value.shape else (name, value)

    def _limit(self, name: str, count: int, things: str, most: int) -> None:
        if count > most:
            raise self._error(f"{name} has {count:,} {things}, but the limit is {most:,}.")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._path}: {cause}")


def _shape(value: Any) -> tuple[int, ...]:
    """A number or a flat vector counts as one row."""
    return (1,) * (2 - value.ndim) + tuple(map(int, value.shape))
