"""The names and units of an aircraft's states, sensors and controls."""

from collections.abc import Iterable

from testbed.core.quantity import Quantity

GRAVITY = 9.80665  # m/s²

_VELOCITY = tuple(Quantity(name, "m/s") for name in "uvw")
_RATES = tuple(Quantity(name, "rad/s") for name in "pqr")
_ATTITUDE = (Quantity("theta", angle=True), Quantity("phi", angle=True))
_ALTITUDE = Quantity("altitude", "m")

# The velocity is relative to the air.
MOTION = (*_VELOCITY, *_RATES, *_ATTITUDE, _ALTITUDE)
# Forces over the mass, and moments over `Airframe.effective_inertia`. Thrust is included.
LOADS = (*(Quantity(name, "m/s²") for name in "XYZ"), *(Quantity(name, "rad/s²") for name in "LMN"))
# Each load, then its two driving states.
LOAD_CHAINS = tuple(
    Quantity(load.name + suffix, load.unit.removesuffix("²") + power)
    for load in LOADS
    for suffix, power in (("", "²"), ("_d1", "³"), ("_d2", "⁴"))
)
FIRST_BIAS = len(MOTION) + len(LOAD_CHAINS)  # Its position among the states.
SENSORS = (
    *(Quantity(name, "m/s²") for name in ("ax", "ay", "az")),
    *_RATES,
    Quantity("airspeed", "m/s"),
    Quantity("alpha", angle=True),
    Quantity("beta", angle=True),
    _ALTITUDE,
    *_ATTITUDE,
)
SURFACES = tuple(Quantity(name, "rad") for name in ("elevator", "aileron", "rudder"))
THRUST = Quantity("thrust", "N")
PROPELLER_NORMAL_FORCE = Quantity("propeller_normal_force", "N")  # upwards
TEMPERATURE = Quantity("temperature", "K")  # of the still air

# The sensors whose biases are states, by the number of states that this makes.
BIASED_SENSORS = {
    33: ("az", "alpha", "beta", "q", "theta", "ax"),
    31: ("airspeed", "alpha", "beta", "q"),
    34: ("az", "alpha", "beta", "q", "theta", "ax", "airspeed"),  # ours: those of both
}


def bias_states(sensors: Iterable[str]) -> tuple[Quantity, ...]:
    units = {sensor.name: sensor.unit for sensor in SENSORS}
    return tuple(Quantity(f"{name}_bias", units[name]) for name in sensors)
