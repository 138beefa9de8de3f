"""The parameters of the aircraft scenario.

The mass, inertias, sensor positions and flight condition are those of the Jetstream in Hoff,
Cranfield College of Aeronautics report 9709 (1997).
"""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from scenarios.aircraft.manoeuvres import USUAL_MANOEUVRES, Manoeuvre
from testbed import parameter
from testbed.core.quantity import names_of
from testbed.flight.airframe import Airframe
from testbed.flight.jetstream import MASS_AND_INERTIA, geometry
from testbed.flight.quantities import SENSORS
from testbed.plugins.settings import refuse_unknown, with_default
from truth_models.aircraft.aerodynamics import DERIVATIVE_NAMES, TROPOPAUSE

_LONGEST_FLIGHT, _MOST_SAMPLES = 3600.0, 100_000
_Sigma = Annotated[float, Field(ge=0, le=1e6)]


def _jetstream(name: str) -> Any:
    """One of the airframe's parameters, with the Jetstream's value as its default."""
    return with_default(Airframe, name, (MASS_AND_INERTIA | geometry())[name])


class AircraftParameters(Airframe):
    mass: float = _jetstream("mass")
    ix: float = _jetstream("ix")
    iy: float = _jetstream("iy")
    iz: float = _jetstream("iz")
    ixz: float = _jetstream("ixz")
    wing_area: float = _jetstream("wing_area")
    chord: float = _jetstream("chord")
    span: float = _jetstream("span")
    accelerometers: list[float] = _jetstream("accelerometers")
    pitot: list[float] = _jetstream("pitot")
    alpha_vane: list[float] = _jetstream("alpha_vane")
    beta_vane: list[float] = _jetstream("beta_vane")
    engines: list[float] = _jetstream("engines")

    truth: Literal["aerodynamic", "drawn"] = parameter(
        "aerodynamic", "Fly the manoeuvres, or draw the flight from the estimator's own model."
    )
    states: Literal[33, 31, 34] = parameter(
        33, "The model's form, which sets the biases that it knows. 34 has those of both others."
    )
    airspeed: float = parameter(68.7, "True airspeed in trim.", unit="m/s", gt=0, le=300)
    altitude: float = parameter(2086.0, "Altitude in trim.", unit="m", ge=0, le=TROPOPAUSE)
    dt: float = parameter(0.04, "Time between samples.", unit="s", gt=0)
    duration: float = parameter(30.0, "Length of a run.", unit="s", gt=0, le=_LONGEST_FLIGHT)
    sensor_sigma: dict[str, _Sigma] = parameter(
        {}, "White noise by sensor, in place of the report's.", unit="SI"
    )
    bias_sigma: dict[str, _Sigma] = parameter(
        {}, "Spread of each run's bias by sensor, in place of the usual one.", unit="SI"
    )

    derivatives: dict[str, float] = parameter(
        {}, "True derivatives such as Cm_alpha, in place of the usual ones.", unit="1/rad"
    )
    manoeuvres: list[Manoeuvre] = parameter(
        USUAL_MANOEUVRES, "Inputs, each with control, shape, start (s), step (s), amplitude (deg)."
    )
    actuator_lag: float = parameter(
        0.06, "Each of the two lags between a command and its surface.", unit="s", ge=0.005
    )
    wind: list[float] = parameter(
        [-6.0, 4.0, 0.0], "Steady wind: north, east, down.", unit="m/s", min_length=3, max_length=3
    )
    turbulence: float = parameter(0.3, "Rms gust on each axis.", unit="m/s", ge=0, le=20)
    tuning: Literal["matched", "report"] = parameter(
        "matched", "The model's process noise: fitted to this flight, or the report's."
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not 1 <= self.duration / self.dt <= _MOST_SAMPLES:
            raise ValueError(f"duration must be 1 to {_MOST_SAMPLES:,} times dt")
        sensors = names_of(SENSORS)
        tables = {"sensor_sigma": sensors, "bias_sigma": sensors, "derivatives": DERIVATIVE_NAMES}
        for table, known in tables.items():
            refuse_unknown(table, getattr(self, table), known)
        if self.truth == "drawn":
            for name in ("manoeuvres", "actuator_lag", "wind", "turbulence", "tuning"):
                if getattr(self, name) != type(self).model_fields[name].default:
                    raise ValueError(f'{name} has no meaning with truth = "drawn"')
        return self
