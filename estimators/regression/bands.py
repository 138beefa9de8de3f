"""Series in the frequency domain, where stationary noise has nearly independent entries.

The transform is the orthonormal cosine transform of each stretch of time by itself. It leaks far
less than Fourier's, because it does not join a stretch's two ends.
"""

from itertools import pairwise

import numpy as np
from scipy.fft import dct

from testbed.core.arrays import Floats, Indices

_NARROWEST = 4
_GROWTH = 1.2
_FEWEST_BANDS = 12


class Bands:
    """The frequencies of all stretches in rising order, cut into bands.

    The bands are narrowest at low frequencies, where smooth terms have their power.
    """

    def __init__(self, rows: int, breaks: Indices) -> None:
        self._stretches = list(pairwise([0, *breaks.tolist(), rows]))
        lengths = [end - start for start, end in self._stretches]
        frequencies = np.concatenate([np.pi * np.arange(length) / length for length in lengths])
        self._order = np.argsort(frequencies, kind="stable")
        self.frequencies = frequencies[self._order]  # Radians a row.
        self.resolution = np.pi / max(lengths)
        edges = [0, len(lengths)]  # The stretches' means have a band to themselves.
        while edges[-1] < rows:
            edge = min(int(_GROWTH * edges[-1]), edges[-1] + rows // _FEWEST_BANDS)
            edges.append(min(max(edge, edges[-1] + _NARROWEST), rows))
        self._edges = edges
        self.counts = np.diff(edges)
        self.centres = self.sums(self.frequencies) / self.counts

    def transform(self, series: Floats) -> Floats:
        """(series, rows) in time to (series, rows) by frequency."""
        parts = [dct(series[:, start:end], norm="ortho") for start, end in self._stretches]
        return parts[0] if len(parts) == 1 else np.hstack(parts)[:, self._order]

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._edges[:-1], axis=-1)

    def spread(self, values: Floats) -> Floats:
        """Each band's value at each of its frequencies."""
        return np.repeat(values, self.counts)
