"""What an estimator returns."""

from typing import ClassVar

from numpy.typing import ArrayLike

from testbed.core.arrays import Flags, Floats, as_run_array, as_times, read_only
from testbed.core.batch import RunData
from testbed.core.quantity import Named, Quantities, as_quantities
from testbed.errors import InputError


class Estimate(RunData):
    """Up to three parts, each optional, and each with an optional covariance.

    - `states`: `mean` (steps, n) and `covariance` (steps, n, n).
    - `channels`: `innovation` (steps, m), NaN where a channel is missing, and
      `innovation_covariance` (steps, m, m). `gated` (steps, m) marks rejected measurements.
    - `constants`: `constant_values` (c,) and `constant_covariance` (c, c).

    `smoothed` says that the estimate at each time also uses later measurements.
    """

    _RUN_ARRAYS: ClassVar[dict[str, int]] = {
        "mean": 2,
        "covariance": 3,
        "innovation": 2,
        "innovation_covariance": 3,
        "gated": 2,
        "constant_values": 1,
        "constant_covariance": 2,
    }

    def __init__(
        self,
        time: ArrayLike,
        states: Named = (),
        mean: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        *,
        channels: Named = (),
        innovation: ArrayLike | None = None,
        innovation_covariance: ArrayLike | None = None,
        gated: ArrayLike | None = None,
        constants: Named = (),
        constant_values: ArrayLike | None = None,
        constant_covariance: ArrayLike | None = None,
        smoothed: bool = False,
    ) -> None:
        self.time = as_times(time)
        self.states = as_quantities(states, "states")
        self.channels = as_quantities(channels, "channels")
        self.constants = as_quantities(constants, "constants")
        self.smoothed = smoothed
        steps = (len(self.time),)
        self.mean, self.covariance = _part(
            "states", self.states, steps, mean=mean, covariance=covariance
        )
        self.innovation, self.innovation_covariance = _part(
            "channels",
            self.channels,
            steps,
            innovation=innovation,
            innovation_covariance=innovation_covariance,
        )
        self.constant_values, self.constant_covariance = _part(
            "constants",
            self.constants,
            (),
            constant_values=constant_values,
            constant_covariance=constant_covariance,
        )
        self.gated: Flags | None = None
        if gated is not None:
            self.gated = read_only(as_run_array(gated, "gated", (*steps, len(self.channels))) > 0)
        if not self._arrays():
            raise InputError("an estimate needs a mean, an innovation or constant_values")
        self._check_runs()


def _part(
    what: str, quantities: Quantities, steps: tuple[int, ...], **arrays: ArrayLike | None
) -> tuple[Floats | None, Floats | None]:
    (value_name, values), (covariance_name, covariance) = arrays.items()
    if not quantities and values is None and covariance is None:
        return None, None
    if not quantities or values is None:
        raise InputError(f"an estimate's {what} and {value_name} must be given together")
    size = len(quantities)
    checked = as_run_array(values, value_name, (*steps, size))
    if covariance is None:
        return checked, None
    return checked, as_run_array(covariance, covariance_name, (*steps, size, size))
