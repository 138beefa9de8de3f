"""Smooths a signal and gives its first two derivatives, with no tuning by hand.

The signal is taken for a chain of integrators driven by white noise of constant density, and is
measured with white noise of constant variance. Nothing is assumed about its start. The noise
levels and the chain's length come from the data, and the lag from the filter's slowest pole.

Source: Hoff, Cranfield College of Aeronautics report 9709 (1997), section 2.1 (v), which follows
Fioretti and Jetto (1994).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.differentiator.chain import time_constant
from estimators.differentiator.options import LOWEST_ORDER, Options
from estimators.differentiator.samples import own_units
from estimators.differentiator.smoother import OUTPUTS, smooth
from estimators.differentiator.tuning import tune
from testbed.core.arrays import Floats, as_floats, as_times
from testbed.errors import InputError

_LAG_IN_TIME_CONSTANTS = 5  # The report's 2 or 3 still lose a little against the whole record.
_MOST_ROWS = 5_000_000  # The longest lag takes 768 bytes a row.


@dataclass(frozen=True)
class Derivatives:
    """Arrays have a value for each time, also where the signal had none."""

    value: Floats
    first: Floats
    second: Floats
    value_sigma: Floats
    first_sigma: Floats
    second_sigma: Floats
    measurement_sigma: float
    process_density: float  # In value² / time^(2 order - 1).
    order: int
    lag: int  # In samples.
    time_constant: float  # The filter's dominant one, in the unit of time.
    samples: int  # How many were taken as measurements.
    held: int  # How many were left out as a logger's repeats of an earlier reading.


def differentiate_signal(
    time: ArrayLike,
    values: ArrayLike,
    options: Options | None = None,
    *,
    full_turn: float | None = None,
) -> Derivatives:
    """Smooth and differentiate `values`, in which NaN is a missing sample.

    With `full_turn`, such as 360, the signal is an angle that wraps, and so does its estimate.
    """
    options = options or Options()
    if full_turn is not None and not 0 < full_turn < math.inf:
        raise InputError(f"full_turn must be a positive number, not {full_turn}")
    times = as_times(time)
    signal = _checked(values, len(times), 2 * (options.order or LOWEST_ORDER))
    try:
        with np.errstate(all="raise", under="ignore"):
            return _differentiate(times, signal, options, full_turn)
    except ArithmeticError:
        raise InputError("the values, times or noise levels are too large or too small") from None


def _differentiate(
    times: Floats, signal: Floats, options: Options, full_turn: float | None
) -> Derivatives:
    present = ~np.isnan(signal)
    recorded = signal[present]
    if full_turn:
        signal[present] = np.unwrap(recorded, period=full_turn)
    samples = own_units(times, signal, options.keep_repeats)
    tuning = tune(samples, options)
    if not 0 < tuning.ratio < math.inf:
        raise OverflowError
    slowest = time_constant(tuning.order, tuning.ratio)
    lag = math.ceil(_LAG_IN_TIME_CONSTANTS * slowest) if options.lag is None else options.lag
    lag = min(lag, len(samples.measured))
    means, variances = smooth(samples.steps, samples.values, tuning.order, tuning.ratio, lag)
    if not np.isfinite([means, variances]).all():
        raise OverflowError
    units = samples.scale / samples.step ** np.arange(OUTPUTS)[:, None]
    value, first, second = means * units
    value_sigma, first_sigma, second_sigma = np.sqrt(tuning.variance * variances) * units
    value += samples.offset
    if full_turn and (signal[present] != recorded).any():
        lowest = -full_turn / 2 if recorded.min() < -full_turn / 4 else 0.0
        value = (value - lowest) % full_turn + lowest
    return Derivatives(
        value,
        first,
        second,
        value_sigma,
        first_sigma,
        second_sigma,
        measurement_sigma=math.sqrt(tuning.variance) * samples.scale,
        process_density=tuning.ratio * tuning.variance * samples.density_unit(tuning.order),
        order=tuning.order,
        lag=lag,
        time_constant=slowest * samples.step,
        samples=len(samples.measured),
        held=len(recorded) - len(samples.measured),
    )


def _checked(values: ArrayLike, size: int, fewest: int) -> Floats:
    signal = as_floats(values, "values")
    if signal.shape not in ((size,), (size, 1), (1, size)):
        raise InputError(f"values must have shape ({size},) like time, not {signal.shape}")
    for index in np.flatnonzero(np.isinf(signal)):
        raise InputError(f"values must be finite or NaN, but index {index} is infinite")
    if (count := np.isfinite(signal).sum()) < fewest:
        raise InputError(f"differentiating needs at least {fewest} values, not {count}")
    if size > _MOST_ROWS:
        raise InputError(f"a record may have at most {_MOST_ROWS:,} rows, not {size:,}")
    return signal.flatten()
