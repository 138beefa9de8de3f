"""The prior for a stretch of recorded flight, from its first samples."""

import math

import numpy as np

from estimators.differentiator.derivatives import Derivatives
from estimators.identification.keys import AircraftKeys
from testbed.core.arrays import Floats
from testbed.core.quantity import names_of
from testbed.flight.quantities import FIRST_BIAS, LOADS

Levels = dict[str, float]

# Wide, because little is known of an uncalibrated installation. The exception is the
# airspeed's bias, which is so weakly observed that any error of the model would move it.
_PRIOR_SIGMA = {
    **dict.fromkeys("uvw", 5.0),
    **dict.fromkeys(("p", "q", "r", "theta", "phi"), 0.1),
    **{"altitude": 50.0, "ax_bias": 0.2, "az_bias": 0.2, "q_bias": 0.01, "airspeed_bias": 0.3},
    **{"alpha_bias": 0.05, "beta_bias": 0.05, "theta_bias": 0.02},
}
_LOAD_SIGMA = 5.0
CHAIN_RATE = 2.0  # 1/s: at this frequency the three noises of a chain weigh the same.


def prior_of(
    signals: dict[str, Derivatives], keys: AircraftKeys, is_first: bool
) -> tuple[list[float], Floats]:
    """The keys' prior is for the start of the record, but for the biases it holds throughout."""
    mean = {name: float(signal.value[0]) for name, signal in signals.items()}
    alpha, beta, speed = mean.get("alpha", 0.0), mean.get("beta", 0.0), mean["airspeed"]
    mean |= {
        "u": speed * math.cos(alpha) * math.cos(beta),
        "v": speed * math.sin(beta),
        "w": speed * math.sin(alpha) * math.cos(beta),
        **{load: mean.get(f"a{load.lower()}", 0.0) for load in "XYZ"},
    }
    sigma = dict(_PRIOR_SIGMA)
    for load in names_of(LOADS):
        sigma |= along_chain(load, _LOAD_SIGMA, CHAIN_RATE)
    names = keys.state_names
    for levels, given in ((mean, keys.prior_mean), (sigma, keys.prior_sigma)):
        levels |= {
            name: given[name] for name in names[0 if is_first else FIRST_BIAS :] if name in given
        }
    return [mean.get(name, 0.0) for name in names], np.diag([sigma[name] ** 2 for name in names])


def along_chain(load: str, level: float, growth: float) -> Levels:
    return {load + suffix: level * growth**k for k, suffix in enumerate(("", "_d1", "_d2"))}
