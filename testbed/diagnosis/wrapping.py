"""An angle whose innovation was not taken the short way round."""

import math

import numpy as np

from testbed.diagnosis.cause import Cause
from testbed.diagnosis.gains import diagonal
from testbed.scores.sample import Sample
from testbed.scores.verdict import count_of, figure

# In sigmas: an innovation that is usual, and one that shows the estimate was thrown off.
_USUAL, _THROWN = 6.0, 10.0


def unwrapped_angles(sample: Sample) -> list[Cause]:
    """A filter may report the long way and use the short one, so the next samples must suffer."""
    if sample.long_way is None:
        return []
    sizes = np.abs(sample.innovation) / np.sqrt(diagonal(sample.S))
    causes = []
    for a, channel in enumerate(sample.channels):
        runs = np.flatnonzero(sample.long_way[:, :-1, a].any(axis=1))
        steps = sample.long_way[runs, :, a].argmax(axis=1)
        was_well = sizes[runs, steps, a] < _USUAL
        runs, steps = runs[was_well], steps[was_well]
        is_thrown = (sizes[runs, steps + 1] > _THROWN).any(axis=1)
        if len(runs) and is_thrown.mean() >= 0.5:
            words = (
                f"The innovation of {channel.name!r} is a whole turn off in "
                f"{count_of(len(runs), 'run')} of {len(sizes)}, first at "
                f"{figure(sample.time[steps.min()])} s, and the estimate is then thrown off. "
                "Wrap the difference, in the angle's own unit."
            )
            causes.append(Cause("angle-wrapping", words, math.inf, [channel.name]))
    return causes
