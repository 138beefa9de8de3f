"""Checks whether a vane runs late, which would distort the derivatives without raising a sigma.

The accelerometers and gyros say how fast the flow angle at a vane changes, gusts apart. The delay
is the shift in time with which the vane's own rate of change agrees best with that.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from estimators.chain.coefficients import force_free_acceleration, stacked
from estimators.chain.reconstruction import Reconstruction, columns_of
from estimators.differentiator.derivatives import differentiate_signal
from testbed import Record
from testbed.core.arrays import Floats

_DELAYS = np.arange(-50, 51) / 100  # s
# Fitting one number to noise gains about 1 / samples of the variance. A delay must gain far more.
_LEAST_GAIN = 50


def vane_delay(name: str, record: Record, reconstruction: Reconstruction) -> float | None:
    """For the sensor alpha or beta, in seconds. None if the data show no delay."""
    time, reach = record.time, _DELAYS.max()
    rows = (time >= time[0] + reach) & (time <= time[-1] - reach)
    if rows.sum() <= _LEAST_GAIN:
        return None
    measured = CubicSpline(time, differentiate_signal(time, columns_of(record)[name]).first)
    expected = _inertial_rate(name, reconstruction)[rows]
    misfit = np.array([np.var(measured(time[rows] + delay) - expected) for delay in _DELAYS])
    gain = 1 - misfit.min() / misfit[len(_DELAYS) // 2]
    return float(_DELAYS[misfit.argmin()]) if gain * rows.sum() > _LEAST_GAIN else None


def _inertial_rate(name: str, reconstruction: Reconstruction) -> Floats:
    flight, position = reconstruction.flight, getattr(reconstruction.airframe, f"{name}_vane")
    u, v, w = (stacked(flight, "uvw") + np.cross(stacked(flight, "pqr"), position)).T
    du, dv, dw = (
        stacked(flight, "XYZ")
        + force_free_acceleration(flight)
        + np.cross(stacked(flight, ("p_d1", "q_d1", "r_d1")), position)
    ).T
    if name == "alpha":
        return (u * dw - w * du) / (u**2 + w**2)
    along = np.hypot(u, w)
    return (along * dv - v * (u * du + w * dw) / along) / (along**2 + v**2)
