"""The parameters of the aircraft scenario.

The mass, inertias, sensor positions and flight condition are those of the Jetstream in Hoff,
Cranfield College of Aeronautics report 9709 (1997).
"""

from copy import copy
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from scenarios.aircraft.manoeuvres import USUAL_MANOEUVRES, Manoeuvre
from testbed import parameter
from testbed.core.quantity import names_of
from testbed.errors import suggestion
from testbed.flight.airframe import Airframe
from testbed.flight.quantities import SENSORS
from truth_models.aircraft.aerodynamics import DERIVATIVE_NAMES, TROPOPAUSE

_LONGEST_FLIGHT, _MOST_SAMPLES = 3600.0, 100_000
_Sigma = Annotated[float, Field(ge=0, le=1e6)]


def _usually(name: str, default: Any) -> Any:
    """One of the airframe's parameters, with a default."""
    field = copy(Airframe.model_fields[name])
    limits = {key: getattr(rule, key) for rule in field.metadata for key in rule.__slots__}
    return Field(
        default, description=field.description, json_schema_extra=field.json_schema_extra, **limits
    )


class AircraftParameters(Airframe):
    mass: float = _usually("mass", 5334.0)
    ix: float = _usually("ix", 26_682.0)
    iy: float = _usually("iy", 42_657.0)
    iz: float = _usually("iz", 54_217.0)
    ixz: float = _usually("ixz", 3304.0)
    wing_area: float = _usually("wing_area", 25.08)
    chord: float = _usually("chord", 1.717)
    span: float = _usually("span", 15.85)
    accelerometers: list[float] = _usually("accelerometers", [-1.025, -0.584, 0.236])
    pitot: list[float] = _usually("pitot", [6.707, 0.0, 0.57])
    alpha_vane: list[float] = _usually("alpha_vane", [7.057, 0.0, 0.57])
    beta_vane: list[float] = _usually("beta_vane", [7.057, 0.0, 0.57])
    engines: list[float] = _usually("engines", [1.94, 0.0, 0.0633])

    truth: Literal["aerodynamic", "drawn"] = parameter(
        "aerodynamic", "Fly the manoeuvres, or draw the flight from the estimator's own model."
    )
    states: Literal[33, 31] = parameter(33, "The form of the model, which sets its biases.")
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
            for name in (name for name in getattr(self, table) if name not in known):
                raise ValueError(f"{table} has the unknown key {name!r}. {suggestion(name, known)}")
        if self.truth == "drawn":
            for name in ("manoeuvres", "actuator_lag", "wind", "turbulence", "tuning"):
                if getattr(self, name) != type(self).model_fields[name].default:
                    raise ValueError(f'{name} has no meaning with truth = "drawn"')
        return self
