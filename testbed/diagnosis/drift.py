"""With the truth: an error that all runs share, which no wrong noise level can make."""

import math

import numpy as np

from testbed.diagnosis.cause import SURE, Cause
from testbed.diagnosis.gains import diagonal
from testbed.scores.sample import Sample
from testbed.scores.verdict import figure

_FEWEST_RUNS = 10


def shared_error(sample: Sample, sensors_are_sound: bool) -> list[Cause]:
    if sample.error is None or sample.P is None or len(sample.error) < _FEWEST_RUNS:
        return []
    mean, spread = sample.error.mean(axis=0), sample.error.std(axis=0, ddof=1)
    sureness = np.nan_to_num(np.abs(mean) / spread * math.sqrt(len(sample.error)))
    step, state = np.unravel_index(sureness.argmax(), sureness.shape)
    if sureness[step, state] < SURE:
        return []
    name, size = sample.states[state].name, -float(mean[step, state])
    sigmas = abs(size) / math.sqrt(diagonal(sample.P)[:, step, state].mean())
    words = (
        f"All runs share an error in {name!r}, of {figure(size)}"
        f"{f' {sample.states[state].unit}'.rstrip()} or {figure(sigmas)} sigmas at "
        f"{figure(float(sample.time[step]))} s"
    )
    is_from_start = sample.has_start and sureness[0].max() > sureness[step, state] / 2
    if not sensors_are_sound:
        words += ", which builds up. The model is wrong, or its integration is too coarse."
        # From the start, it could as well be the prior's mean or a sensor's bias.
        return [] if is_from_start else [Cause("model-error", words, math.inf, [name], size)]
    words += ", although the sensors are as the filter says."
    if is_from_start:
        words += " It is there from the start: P0 does not cover how far off the prior mean is."
        return [Cause("initial-covariance", words, math.inf, [name])]
    words += " The dynamics are wrong, or their integration is too coarse."
    return [Cause("model-error", words, math.inf, [name], size)]
