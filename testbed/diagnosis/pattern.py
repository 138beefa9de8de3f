"""What the scores and the innovations alone show, where the filter's matrices cannot be found."""

from collections.abc import Mapping

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.model import Model
from testbed.core.quantity import names_of
from testbed.diagnosis.cause import SURE, Cause, is_off, level_cause, level_weight, too
from testbed.scores.sample import Sample
from testbed.scores.verdict import EXCLUDED, Score, figure

_LAGS = 5
_WHITE = 0.03
# Many other faults move the innovations' variance by less than this factor.
_CLEARLY = 1.4
_MOSTLY = 0.5


def start_only(scores: Mapping[str, Score]) -> list[Cause]:
    """A NEES that is wrong in the first stretch, and right in the second half."""
    values = np.array([each["value"] for each in scores["nees"].details.get("stretches", ())])
    if scores["nees"].verdict != "fail" or len(values) < 10:
        return []
    late, distance = values[len(values) // 2 :], np.abs(np.log(values))
    is_right = (EXCLUDED[0] < late) & (late < EXCLUDED[1])
    if not is_right.all() or distance.argmax() != 0 or EXCLUDED[0] < values[0] < EXCLUDED[1]:
        return []
    words = f"The NEES is {figure(values[0])} at the start, and right in the second half."
    return [Cause("initial-covariance", words, 1.0)]


def innovation_causes(sample: Sample, model: Model | None) -> list[Cause]:
    """It reads the gain from the sign of the correlations, so it needs a plant that is smooth."""
    known = {}
    if model is not None:
        known = dict(zip(names_of(model.channels), np.diag(model.measurement_noise), strict=True))
    names = names_of(sample.channels)
    return [c for a, name in enumerate(names) for c in _of_channel(sample, a, known.get(name))]


def _of_channel(sample: Sample, a: int, true_R: float | None) -> list[Cause]:
    name, S = sample.channels[a].name, sample.S[..., a, a]
    series = sample.innovation[..., a] / np.sqrt(S)
    if (count := int(np.isfinite(series).sum())) < 50:
        return []
    mean, variance = float(np.nanmean(series)), float(np.nanvar(series))
    halves = [np.nanvar(half) for half in np.array_split(series, 2, axis=1)]
    if abs(mean) > 0.5 * np.sqrt(variance) or not 0.5 < halves[0] / halves[1] < 2:
        return []  # A drift could be a bias, the dynamics or the start.
    if not is_off(np.array(variance), count) or 1 / _CLEARLY < variance < _CLEARLY:
        return []
    correlations, noise = _correlations(series - mean), max(_WHITE, SURE / np.sqrt(count))
    is_white = abs(correlations[0]) <= noise
    if (correlations * np.sign(correlations[0]) < -noise).any():
        return []
    how = "white" if is_white else f"correlated by {figure(correlations[0])}"
    words = f"The innovation covariance of {name!r} is {too(variance)}, and they are {how}."
    way, weight = "small" if variance > 1 else "large", level_weight(np.array(variance), count)
    of_R = Cause(f"measurement-noise-too-{way}", words, weight, [name], max(variance, 1 / variance))
    of_Q = of_R._replace(cause=f"process-noise-too-{way}")
    # Too large a gain makes them alternate, and too small a gain makes them persist.
    if not is_white and (correlations[0] > 0) == (variance > 1):
        return [of_Q]
    share = None  # of R in S
    if sample.R is not None:
        share = float(np.nanmedian(sample.R[..., a] / S))
    elif true_R is not None:
        share = float(np.nanmedian(true_R / (variance * S)))
    if is_white and (share is None or share < _MOSTLY):
        words += " So Q and R are off together, or else the one that makes up most of it."
        both = [of_R, of_Q] if share is None else [of_Q, of_R]
        return [cause._replace(evidence=words) for cause in both]
    if sample.R is None or share is None:
        return [of_R]
    factor = _measurement_factor(variance, correlations, share)
    return [level_cause("R", [name], np.array([factor]), weight, words)]


def _correlations(series: Floats) -> Floats:
    products = [np.nanmean(series[:, lag:] * series[:, :-lag]) for lag in range(1, _LAGS + 1)]
    return np.nan_to_num(np.array(products) / np.nanmean(series**2))


def _measurement_factor(variance: float, correlations: Floats, share: float) -> float:
    """As for a random walk, whose gain is 1 − R/S: R = (R/S) C₀ − C₁."""
    return max(variance * (1 - correlations[0] / share), 1e-3 * variance)
