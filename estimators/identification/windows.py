"""The stretches of a record that are fitted, and those that are kept back to be predicted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from testbed import InputError
from testbed.core.arrays import Flags, Floats, as_vector

Window = tuple[float, float]

FEWEST_SAMPLES = 20
MOST_PREDICTED = 12


@dataclass(frozen=True)
class Windows:
    """Without any `fit` window, everything that is not predicted is fitted."""

    fit: list[Window]
    predict: list[Window]

    @classmethod
    def checked(cls, fit: Sequence[Window], predict: Sequence[Window], time: Floats) -> "Windows":
        windows = cls(_checked(fit, "--fit", time), _checked(predict, "--predict", time))
        if len(windows.predict) > MOST_PREDICTED:
            raise InputError(f"--predict can be given at most {MOST_PREDICTED} times")
        for start, end in windows.predict:
            for other in (other for other in windows.fit if other[0] < end and start < other[1]):
                raise InputError(
                    f"--predict {start:.12g} {end:.12g} overlaps --fit {other[0]:.12g} "
                    f"{other[1]:.12g}. A prediction must be of data that was not fitted."
                )
        if (count := windows.fitted(time).sum()) < FEWEST_SAMPLES:
            raise InputError(f"{count} samples are left to fit, and it takes {FEWEST_SAMPLES}")
        return windows

    def check_unbroken(self, stretches: list[Floats]) -> None:
        """A simulation cannot cross a gap."""
        for start, end in self.predict:
            counts = [inside(time, (start, end)).sum() for time in stretches]
            if np.count_nonzero(counts) > 1 or max(counts) < FEWEST_SAMPLES:
                raise InputError(
                    f"--predict {start:.12g} {end:.12g} holds a gap in the inertial sensors. "
                    "Choose a window on one side of it."
                )

    def span(self, time: Floats) -> Flags:
        """From the first window to the last. One reconstruction gives them the same biases."""
        edges = np.ravel(self.fit + self.predict) if self.fit else time
        return inside(time, (edges.min(), edges.max()))

    def fitted(self, time: Floats) -> Flags:
        chosen = np.full(len(time), not self.fit)
        for window in self.fit:
            chosen |= inside(time, window)
        for window in self.predict:
            chosen &= ~inside(time, window)
        return chosen


def inside(time: Floats, window: Window) -> Flags:
    return (time >= window[0]) & (time <= window[1])


def _checked(windows: Sequence[Window], flag: str, time: Floats) -> list[Window]:
    checked = []
    for window in windows:
        start, end = as_vector(window, f"each window of {flag}", 2).tolist()
        if (count := inside(time, (start, end)).sum()) < FEWEST_SAMPLES:
            raise InputError(
                f"{flag} {start:.12g} {end:.12g} holds {count} samples, and it takes "
                f"{FEWEST_SAMPLES}. The record runs from {time[0]:.12g} to {time[-1]:.12g} s."
            )
        checked.append((start, end))
    return checked
