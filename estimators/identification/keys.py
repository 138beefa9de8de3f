"""What an aircraft file may say: the airframe, the sensors, and the options of the chain."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from estimators.chain.options import ChainOptions
from testbed import parameter
from testbed.core.quantity import names_of
from testbed.flight.airframe import Airframe
from testbed.flight.model import flight_states
from testbed.flight.quantities import BIASED_SENSORS, SENSORS
from testbed.plugins.settings import refuse_unknown

_Level = Annotated[float, Field(ge=0, le=1e12)]


class AircraftKeys(Airframe, ChainOptions):
    states: Literal[34, 33, 31] = parameter(34, "The model's form, which sets its biases.")
    sensor_sigma: dict[str, _Level] = parameter(
        {}, "White noise by sensor. Unset: found from the data.", unit="SI"
    )
    process_noise: dict[str, _Level] = parameter(
        {}, "Spectral density by state. Unset: found from the data.", unit="SI"
    )
    prior_mean: dict[str, float] = parameter(
        {}, "Starting value by state. Unset: from the first samples, with no bias.", unit="SI"
    )
    prior_sigma: dict[str, _Level] = parameter(
        {}, "Its spread by state. A bias with 0 stays at its starting value.", unit="SI"
    )

    @property
    def state_names(self) -> list[str]:
        return names_of(flight_states(BIASED_SENSORS[self.states]))

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        refuse_unknown("sensor_sigma", self.sensor_sigma, names_of(SENSORS))
        for table in ("process_noise", "prior_mean", "prior_sigma"):
            refuse_unknown(table, getattr(self, table), self.state_names)
        return self
