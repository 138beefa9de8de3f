"""With the truth: what the sensors really added, which is the innovation less H times the error."""

import numpy as np

from testbed.core.arrays import Floats
from testbed.diagnosis.algebra import is_proven_sound
from testbed.diagnosis.cause import Cause, is_off, level_causes
from testbed.diagnosis.fitting import Fit, best_of, means, regression, variance_after
from testbed.diagnosis.gains import diagonal
from testbed.diagnosis.recovery import Recovered
from testbed.scores.verdict import figure

_LAGS = (1, 2, 3, 5, -1, -2)
_NEAR_TIE = 0.98
# The median of a squared normal variable, and the excess of the mean square that means outliers.
_MEDIAN_SQUARE, _HEAVY_TAILS = 0.4549, 2.0


def sensor_causes(found: Recovered) -> list[Cause]:
    sample = found.sample
    assert sample.error is not None and sample.mean is not None
    before = sample.error / found.state_unit + found.correction
    truth = (sample.mean + sample.error) / found.state_unit
    noise = np.where(found.present, found.v - np.einsum("kai,rki->rka", found.H, before), np.nan)
    if noise.shape[1] > 4 * max(_LAGS):
        # A lag cannot be tried at the ends, and its rivals must not gain by that.
        noise[:, : max(_LAGS)] = noise[:, min(_LAGS) :] = np.nan
    # Each step counts by the noise that it is said to have, or more if H may be off.
    doubt = (2 * found.misfit**2 + 1e-8) * (diagonal(found.S).max(axis=0) - diagonal(found.R))
    assumed = np.maximum(diagonal(found.R), 0)
    causes, factors, counts = [], np.ones(noise.shape[2]), np.ones(noise.shape[2])
    for a, channel in enumerate(sample.channels):
        unit = np.sqrt(assumed[:, a] + np.abs(doubt[:, a]))
        residual = noise[..., a] / unit
        if (count := np.isfinite(residual).sum()) < 20:
            continue
        fits = _explanations(residual, unit, found.H[:, a], truth, before, found)
        variance = float(np.nanmean(residual**2))
        if best := _likeliest(fits, residual, found.misfit**2 / 4 + 1e-4 * min(variance, 1)):
            causes.append(_explained(*best, found, a, float(np.nanmedian(unit))))
            if causes[-1].cause != "sensor-bias" or best[0].name == "shared":
                continue  # What is left after an approximate fit says little of R.
            residual, variance = best[0].left, variance_after(best[0])
        usual = float(np.nanmedian(residual**2)) / _MEDIAN_SQUARE
        if variance > _HEAVY_TAILS * usual and variance > _HEAVY_TAILS:
            causes.append(_outliers(channel.name, residual / np.sqrt(usual), variance / usual))
            variance = usual
        trusted = np.nanmean(assumed[:, a] / unit**2)
        if trusted > 0.5 or variance > 2:
            factors[a], counts[a] = max(variance, 1e-12) / max(trusted, 1e-12), count
    names = [channel.name for channel in sample.channels]
    off = is_off(factors, counts) & (np.abs(np.log(factors)) > found.misfit)
    return causes + level_causes("R", names, factors, counts, off)


def _likeliest(fits: list[Fit], residual: Floats, floor: float) -> tuple[Fit, float] | None:
    """A delay is also a slope on the rates. It is the simpler account, so it wins a near tie."""
    best = best_of(fits, residual, floor)
    if best is None or best[0].name != "truth":
        return best
    delay = best_of((fit for fit in fits if fit.name.startswith("lag")), residual, floor)
    return delay if delay and delay[1] > _NEAR_TIE * best[1] else best


def _explanations(
    residual: Floats, unit: Floats, H: Floats, truth: Floats, before: Floats, found: Recovered
) -> list[Fit]:
    weight, steps = 1 / unit[:, None], np.arange(len(unit))
    one = np.ones((*residual.shape, 1))
    fits = [regression("bias", residual, one * weight), means("bias by run", residual, 1)]
    for lag in _LAGS:
        then = truth[:, np.clip(steps - lag, 0, steps[-1])]
        change = np.einsum("ki,rki->rk", H, then - truth)[..., None]
        fits.append(regression(f"lag {lag}", residual, change * weight))
    fits.append(regression("truth", residual, np.dstack([truth, one]) * weight))
    if not found.is_exact or not is_proven_sound(found):
        fits.append(regression("error", residual, before * weight))
    else:
        fits.append(regression("jacobian", residual, before * weight))
    earlier = np.pad(residual, ((0, 0), (1, 0)))[:, :-1, None]
    return [*fits, regression("coloured", residual, earlier), means("shared", residual, 0)]


def _explained(fit: Fit, gain: float, found: Recovered, a: int, sigma: float) -> Cause:
    channel, unit = found.sample.channels[a], found.channel_unit[a]
    name, units = channel.name, f" {channel.unit}".rstrip()
    size: float | None = None
    if fit.name == "bias":
        cause, size = "sensor-bias", fit.coefficients[0] * unit
        in_sigmas = figure(abs(fit.coefficients[0]) / sigma)
        words = f"{name!r} reads {figure(size)}{units} off, which is {in_sigmas} of its sigmas."
    elif fit.name == "bias by run":
        cause, size = "sensor-bias", np.sqrt(np.mean(fit.coefficients**2)) * sigma * unit
        words = f"{name!r} has an offset that differs by run, of {figure(size)}{units} rms."
    elif fit.name.startswith("lag"):
        steps = fit.coefficients[0] * int(fit.name.split()[1])
        cause, size = "time-offset", steps * float(np.median(np.diff(found.sample.time)))
        words = (
            f"{name!r} is {figure(abs(size))} s {'late' if size > 0 else 'early'}, or "
            f"{figure(abs(steps))} steps, against the time that its estimate is given for."
        )
    elif fit.name in ("truth", "jacobian"):
        slopes = fit.coefficients[: len(found.state_unit)]
        j = int(np.abs(slopes).argmax())
        cause, size = "model-error", -slopes[j] * unit / found.state_unit[j]
        what = "model" if fit.name == "truth" else "Jacobian"
        words = (
            f"The {what} of {name!r} is wrong: its slope on {found.sample.states[j].name!r} is off "
            f"by about {figure(size)}."
        )
    elif fit.name == "error":
        cause = "covariance-update"
        words = (
            f"The gain, P and S do not fit how {name!r} really depends on the states. The update "
            "of P is wrong, or the Jacobian H."
        )
    elif fit.name == "coloured":
        cause, size = "model-error", fit.coefficients[0]
        words = (
            f"The noise of {name!r} is not white: its correlation over one step is {figure(size)}. "
            "The channel holds something that the model lacks."
        )
    else:
        cause, words = "model-error", f"{name!r} has an error over time that all runs share."
    return Cause(cause, words, gain, [name], None if size is None else float(size))


def _outliers(name: str, residual: Floats, excess: float) -> Cause:
    wild, count = int((np.abs(residual) > 5).sum()), int(np.isfinite(residual).sum())
    words = (
        f"{figure(100 * wild / count)}% of {name!r} is wild, beyond 5 sigmas of the rest. Gate "
        "it, or see whether an angle is not wrapped."
    )
    return Cause("outliers", words, count * (excess - 1) / 2, [name], wild / count)
