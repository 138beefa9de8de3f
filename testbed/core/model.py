"""What an estimator may know: the model, and the prior that makes it a problem."""

import math
from collections.abc import Callable, Mapping, Sequence
from copy import copy, deepcopy
from types import SimpleNamespace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from testbed.core.arrays import Floats, as_covariance, as_matrix, as_vector
from testbed.core.quantity import Named, as_quantities, names_of
from testbed.errors import InputError, suggestion

ModelFunction = Callable[[Any, Any, Any], Any]

MOST_STATES = 500
MOST_CHANNELS = 500


class Model:
    """Dynamics and sensors, as plain NumPy functions `f(x, u, p)` with no Jacobians.

    With n states and m channels:

    - `dynamics` gives dx/dt, and `process_noise` (n, n) is a spectral density. If `step` is
      set, `dynamics` gives the state `step` seconds later instead, and `process_noise` is the
      covariance added in each step.
    - `measurement` gives the channels, and `measurement_noise` (m, m) is their covariance.
    - `u` holds the `inputs`. A record's input acts over the interval that ends at its row.
    - `p` holds the `parameters` as attributes.
    - `disturbed` names the states on which an estimator puts process noise of its own, when it
      is given one level for them all. The default is every state.
    """

    _MOST_STATES: ClassVar[int] = MOST_STATES

    def __init__(
        self,
        *,
        states: Named,
        channels: Named,
        dynamics: ModelFunction,
        measurement: ModelFunction,
        measurement_noise: ArrayLike,
        process_noise: ArrayLike | None = None,
        inputs: Named = (),
        parameters: Mapping[str, Any] | None = None,
        step: float | None = None,
        disturbed: Sequence[str] | None = None,
    ) -> None:
        self.states = as_quantities(states, "states")
        self.channels = as_quantities(channels, "channels")
        self.inputs = as_quantities(inputs, "inputs")
        as_quantities(self.channels + self.inputs, "the list of channels and inputs")
        n, m = len(self.states), len(self.channels)
        limits = (("states", n, self._MOST_STATES), ("channels", m, MOST_CHANNELS))
        for what, count, most in limits:
            if not 1 <= count <= most:
                raise InputError(f"{what} must have 1 to {most} names, not {count}")
        if step is not None and not 0 < step < math.inf:
            raise InputError(f"step must be a positive number of seconds, not {step}")
        self.dynamics = dynamics
        self.measurement = measurement
        self.parameters = SimpleNamespace(**deepcopy(dict(parameters or {})))
        self.step = step
        self.process_noise = as_covariance(
            np.zeros((n, n)) if process_noise is None else process_noise, "process_noise", n
        )
        self.measurement_noise = as_covariance(measurement_noise, "measurement_noise", m)
        self.disturbed = tuple(names_of(self.states) if disturbed is None else disturbed)
        for name in self.disturbed:
            self.state_index(name)

    @classmethod
    def linear(
        cls,
        *,
        states: Named,
        channels: Named,
        F: ArrayLike,
        H: ArrayLike,
        Q: ArrayLike,
        R: ArrayLike,
        step: float | None,
        inputs: Named = (),
        B: ArrayLike | None = None,
    ) -> Self:
        """x' = F x + B u + w and y = H x + v: over `step` seconds, or continuous if it is None."""
        states, channels = as_quantities(states, "states"), as_quantities(channels, "channels")
        inputs = as_quantities(inputs, "inputs")
        n, m = len(states), len(channels)
        if inputs and B is None:
            raise InputError(f"B is needed with inputs, with shape ({n}, {len(inputs)})")
        return cls(
            states=states,
            channels=channels,
            inputs=inputs,
            dynamics=_linear_dynamics,
            measurement=_linear_measurement,
            parameters={
                "F": as_matrix(F, "F", n, n),
                "H": as_matrix(H, "H", m, n),
                "B": as_matrix(np.zeros((n, 0)) if B is None else B, "B", n, len(inputs)),
            },
            process_noise=as_covariance(Q, "Q", n),
            measurement_noise=as_covariance(R, "R", m),
            step=step,
        )

    def state_index(self, name: str) -> int:
        names = names_of(self.states)
        if name not in names:
            raise InputError(f"the model has no state {name!r}. {suggestion(name, names)}")
        return names.index(name)


class Problem:
    """A model, and the mean (n,) and covariance (n, n) of its state at `prior_time`."""

    def __init__(
        self,
        model: Model,
        prior_mean: ArrayLike,
        prior_covariance: ArrayLike,
        prior_time: float = 0.0,
    ) -> None:
        self.model = model
        self.prior_mean = as_vector(prior_mean, "prior_mean", len(model.states))
        self.prior_covariance = as_covariance(
            prior_covariance, "prior_covariance", len(model.states)
        )
        self.prior_time = float(as_vector(prior_time, "prior_time", 1)[0])

    @property
    def prior_sigma(self) -> Floats:
        return np.sqrt(np.diag(self.prior_covariance))


def starting_at(problem: Problem, mean: Floats) -> Problem:
    """The problem with another prior mean, and without checking a large covariance again."""
    changed = copy(problem)
    changed.prior_mean = as_vector(mean, "prior_mean", len(problem.model.states))
    return changed


def is_given_by_matrices(model: Model) -> bool:
    """Whether it comes from `Model.linear`, so that its parameters are F, B and H."""
    return model.dynamics is _linear_dynamics and model.measurement is _linear_measurement


def _linear_dynamics(x: Any, u: Any, p: Any) -> Any:
    return p.F @ x + p.B @ u


def _linear_measurement(x: Any, u: Any, p: Any) -> Any:
    return p.H @ x
