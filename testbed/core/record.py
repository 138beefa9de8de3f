"""What the sensors gave, and what really happened."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from testbed.core.arrays import as_run_array, as_times
from testbed.core.batch import RunData
from testbed.core.quantity import Named, as_quantities
from testbed.errors import InputError


class Record(RunData):
    """`measurements` (steps, m), NaN where one is missing, and `input_values` (steps, k).

    The runs of a batch may share one (steps, k) array of inputs.
    """

    _RUN_ARRAYS: ClassVar[dict[str, int]] = {"measurements": 2, "input_values": 2}

    def __init__(
        self,
        time: ArrayLike,
        channels: Named,
        measurements: ArrayLike,
        *,
        inputs: Named = (),
        input_values: ArrayLike | None = None,
    ) -> None:
        self.time = as_times(time)
        self.channels = as_quantities(channels, "channels")
        self.inputs = as_quantities(inputs, "inputs")
        steps = len(self.time)
        self.measurements = as_run_array(measurements, "measurements", (steps, len(self.channels)))
        if np.isinf(self.measurements).any():
            raise InputError("measurements must be finite, or NaN where one is missing")

        shape = (steps, len(self.inputs))
        values = as_run_array(
            np.empty((steps, 0)) if input_values is None else input_values, "input_values", shape
        )
        if values.ndim < self.measurements.ndim:
            values = as_run_array(np.tile(values, (len(self.measurements), 1, 1)), "", shape)
        if not np.isfinite(values).all():
            raise InputError("input_values must be finite: an input cannot be missing")
        self.input_values = values
        self._check_runs()


class Truth(RunData):
    """The true `values` (steps, n) of the states, which no estimator sees.

    `initial` (n,) is the state at the prior's time, for the settling time. `constant_values`
    (c,) are the true constants.
    """

    _RUN_ARRAYS: ClassVar[dict[str, int]] = {"values": 2, "initial": 1, "constant_values": 1}

    def __init__(
        self,
        time: ArrayLike,
        states: Named,
        values: ArrayLike,
        *,
        initial: ArrayLike | None = None,
        constants: Named = (),
        constant_values: ArrayLike | None = None,
    ) -> None:
        self.time = as_times(time)
        self.states = as_quantities(states, "states")
        self.constants = as_quantities(constants, "constants")
        n = len(self.states)
        self.values = as_run_array(values, "values", (len(self.time), n))
        self.initial = None if initial is None else as_run_array(initial, "initial", (n,))
        self.constant_values = as_run_array(
            np.empty((*self.values.shape[:-2], 0)) if constant_values is None else constant_values,
            "constant_values",
            (len(self.constants),),
        )
        self._check_runs()
