"""Sets each air-data and attitude sensor against what the accelerometers and gyros imply.

A wrong unit, sign or delay distorts the derivatives without raising any sigma, because the
filter takes the disagreement for gusts.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from estimators.chain.coefficients import Columns, force_free_acceleration, stacked
from estimators.chain.reconstruction import Reconstruction
from estimators.differentiator.derivatives import differentiate_signal
from estimators.regression.stepwise import fit
from testbed.core.arrays import Floats

_DELAYS = np.arange(-50, 51) / 100  # s
# Fitting one number to noise gains about 1 / samples of the variance. A delay must gain far more.
_LEAST_GAIN = 50
# The aircraft's answer to gusts looks like a delay, of up to this times their share of the motion.
_GUST_DELAY = 0.8  # s
_INTERVAL = 1.0  # s: changes are compared over this, so that a sensor's noise counts for little.
_FEWEST_CHANGES = 20
# Gusts alone can give any slope, but then it explains little. So each least R² has its own limit
# on the factor by which a scale may be off.
_SCALE_LIMITS = {0.5: 1.5, 0.9: 1.15}
_LEAST_SIGMAS = 5.0


class Mismatch(NamedTuple):
    """None where the data show nothing wrong."""

    scale: float | None = None  # The sensor's changes over the implied ones.
    delay: float | None = None  # s


def mismatches(measured: Columns, reconstruction: Reconstruction) -> dict[str, Mismatch]:
    time, found = reconstruction.estimate.time, {}
    for name, implied in _implied_rates(reconstruction).items():
        if name in measured:
            scale = _scale(time, measured[name], implied, wraps=name == "phi")
            is_sound_vane = name in ("alpha", "beta") and scale is None
            delay = _delay(time, measured[name], implied) if is_sound_vane else None
            found[name] = Mismatch(scale, delay)
    return found


def _scale(time: Floats, measured: Floats, implied: Floats, wraps: bool) -> float | None:
    rows = ~np.isnan(measured)
    values = np.unwrap(measured[rows]) if wraps else measured[rows]
    time, integral = time[rows], cumulative_trapezoid(implied, time, initial=0)[rows]
    later = np.minimum(np.searchsorted(time, time + _INTERVAL), len(time) - 1)
    pairs = np.abs(time[later] - time - _INTERVAL) <= np.median(np.diff(time))
    if pairs.sum() < _FEWEST_CHANGES:
        return None
    changes, expected = ((each[later] - each)[pairs] for each in (values, integral))
    line = fit({"implied": expected}, changes, ["implied"])
    scale, r_squared = float(line.values[-1]), line.statistics.r_squared or 0
    is_off = any(
        r_squared > least and not 1 / limit < scale < limit
        for least, limit in _SCALE_LIMITS.items()
    )
    return scale if is_off and abs(scale - 1) > _LEAST_SIGMAS * line.sigma_coloured[-1] else None


def _delay(time: Floats, measured: Floats, implied: Floats) -> float | None:
    reach = _DELAYS.max()
    rows = (time >= time[0] + reach) & (time <= time[-1] - reach) & ~np.isnan(measured)
    if rows.sum() <= _LEAST_GAIN:
        return None
    rate = CubicSpline(time, differentiate_signal(time, measured).first)
    misfit = np.array([np.var(rate(time[rows] + delay) - implied[rows]) for delay in _DELAYS])
    best = int(misfit.argmin())
    gain = 1 - misfit[best] / misfit[len(_DELAYS) // 2]
    unexplained = misfit[best] / np.var(rate(time[rows]))
    is_found = gain * rows.sum() > _LEAST_GAIN and 0 < best < len(_DELAYS) - 1
    is_found &= abs(_DELAYS[best]) > _GUST_DELAY * unexplained
    return float(_DELAYS[best]) if is_found else None


def _implied_rates(reconstruction: Reconstruction) -> Columns:
    flight, airframe = reconstruction.flight, reconstruction.airframe
    velocity, rates = stacked(flight, "uvw"), stacked(flight, "pqr")
    acceleration = stacked(flight, "XYZ") + force_free_acceleration(flight)
    turning = stacked(flight, ("p_d1", "q_d1", "r_d1"))

    def flow_rates(position: list[float]) -> tuple[Floats, Floats, Floats]:
        u, v, w = (velocity + np.cross(rates, position)).T
        du, dv, dw = (acceleration + np.cross(turning, position)).T
        along = np.hypot(u, w)
        speeding = (u * du + w * dw) / along
        return (
            (along * speeding + v * dv) / np.hypot(along, v),
            (u * dw - w * du) / along**2,
            (along * dv - v * speeding) / (along**2 + v**2),
        )

    (u, v, w), (p, q, r), theta, phi = velocity.T, rates.T, flight["theta"], flight["phi"]
    return {
        "airspeed": flow_rates(airframe.pitot)[0],
        "alpha": flow_rates(airframe.alpha_vane)[1],
        "beta": flow_rates(airframe.beta_vane)[2],
        "altitude": u * np.sin(theta) - (v * np.sin(phi) + w * np.cos(phi)) * np.cos(theta),
        "theta": q * np.cos(phi) - r * np.sin(phi),
        "phi": p + (q * np.sin(phi) + r * np.cos(phi)) * np.tan(theta),
    }
