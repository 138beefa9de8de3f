"""What the scores and the innovations alone show, where the filter's matrices cannot be found."""

from collections.abc import Mapping

import numpy as np

from testbed.core.arrays import Floats
from testbed.diagnosis.cause import SURE, Cause, is_off, level_cause, level_weight, too
from testbed.diagnosis.recovery import diagonal
from testbed.scores.sample import Sample
from testbed.scores.verdict import EXCLUDED, Score, figure

_LAGS = 5
_WHITE = 0.03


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


def innovation_causes(sample: Sample) -> list[Cause]:
    """It reads the gain from the sign of the correlations, so it needs a plant that is smooth."""
    S = diagonal(sample.S)
    white = sample.innovation / np.sqrt(S)
    causes = []
    for a, channel in enumerate(sample.channels):
        series, name = white[..., a], channel.name
        if (count := int(np.isfinite(series).sum())) < 50:
            continue
        mean, variance = float(np.nanmean(series)), float(np.nanvar(series))
        halves = [float(np.nanvar(half)) for half in np.array_split(series, 2, axis=1)]
        if abs(mean) > 0.5 * np.sqrt(variance) or not 0.5 < halves[0] / halves[1] < 2:
            continue  # A drift could be a bias, the dynamics or the start.
        if not is_off(np.array(variance), count):
            continue
        correlations = _correlations(series - mean)
        noise = max(_WHITE, SURE / np.sqrt(count))
        too_eager, too_slow = (sign * correlations[0] > noise for sign in (-1, 1))
        if (correlations * np.sign(correlations[0]) < -noise).any():
            continue
        is_R = not (too_slow if variance > 1 else too_eager)
        cause = f"{'measurement' if is_R else 'process'}-noise-too-{'small' if variance > 1 else 'large'}"
        how = "white" if not (too_eager or too_slow) else f"correlated by {figure(correlations[0])}"
        words = f"The innovation covariance of {name!r} is {too(variance)}, and they are {how}."
        weight = level_weight(np.array(variance), count)
        causes.append(Cause(cause, words, weight, [name], max(variance, 1 / variance)))
        if is_R and sample.R is not None:
            share = float(np.nanmedian(sample.R[..., a] / S[..., a]))
            factor = _measurement_factor(variance, correlations, share)
            causes[-1] = level_cause("R", [name], np.array([factor]), weight, words)
    return causes


def _correlations(series: Floats) -> Floats:
    products = [np.nanmean(series[:, lag:] * series[:, :-lag]) for lag in range(1, _LAGS + 1)]
    return np.nan_to_num(np.array(products) / np.nanmean(series**2))


def _measurement_factor(variance: float, correlations: Floats, share: float) -> float:
    """As for a random walk, whose gain is 1 − R/S: R = (R/S) C₀ − C₁."""
    return max(variance * (1 - correlations[0] / share), 1e-3 * variance)
