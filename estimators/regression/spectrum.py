"""Smooths the logarithm of a noisy spectrum, as far as the data call for and no further.

The model is: log spectrum = level + shape + a random walk over log frequency. The shape is flat,
autoregressive, or has one zero and at most one pole. The answer is the mean over all shapes and
all sizes of the walk, each weighted by its posterior probability. So white noise gives a flat
spectrum, a simple one is found from all the data, and any other is followed by the walk.

The logarithm of a band's power is taken as Gaussian, as in Wahba, "Automatic smoothing of the
log periodogram", JASA 75 (1980).
"""

import numpy as np
from scipy.special import digamma, zeta

from estimators.regression.bands import Bands
from testbed.core.arrays import Floats

_ORDERS = (1, 2, 4, 8)
_CORNERS = 20
# The prior weights of the kinds of shape.
_WHITE, _AR, _ZERO, _PAIR = 0.6, 0.3, 0.1, 0.1
# The walk's variance over one e-fold of frequency, and the prior probability of each.
_ROUGHNESS = np.r_[0.0, np.geomspace(0.02, 20, 8)]
_ROUGHNESS_PRIOR = np.r_[0.8, np.full(8, 0.025)]
# The few lowest frequencies of a record say too little to have a shape of their own.
_FLAT_BELOW = 4


class SpectrumSmoother:
    def __init__(self, bands: Bands) -> None:
        self._bands = bands
        position = np.log(bands.centres + _FLAT_BELOW * bands.resolution)
        self._walk = np.minimum.outer(position, position) - position[0]
        self._corner_shapes, self._corner_prior = _corner_shapes(bands)
        self._cosines = np.cos(np.arange(_ORDERS[-1] + 1)[:, np.newaxis] * bands.frequencies)

    def smoothed(self, power: Floats, freedom: Floats, periodogram: Floats) -> Floats:
        """The spectrum in each band, but for a common factor.

        A band's `power` is its spectrum times a chi-square with `freedom` degrees of freedom.
        The autoregressive shapes are fitted to the `periodogram`, which has every frequency.
        """
        shapes, prior = self._autoregressive_shapes(periodogram)
        shapes = np.vstack([self._corner_shapes, shapes])
        prior = np.concatenate([self._corner_prior, prior])
        observed = np.log(power) - digamma(freedom / 2)
        weights = zeta(2, freedom / 2) ** -0.5
        level = weights / np.linalg.norm(weights)
        # These contrasts ignore the level, have unit noise, and see the walk as independent parts.
        contrasts = (np.eye(len(level)) - np.outer(level, level)) * weights
        variances, axes = np.linalg.eigh(contrasts @ self._walk @ contrasts.T)
        contrasts = axes.T @ contrasts
        misfits = (observed - shapes) @ contrasts.T
        precisions = 1 / (1 + np.outer(_ROUGHNESS, np.maximum(variances, 0)))
        evidence = (np.log(precisions).sum(axis=1) - misfits**2 @ precisions.T) / 2
        posterior = np.exp(evidence - evidence.max()) * np.outer(prior, _ROUGHNESS_PRIOR)
        posterior /= posterior.sum()
        pull = _ROUGHNESS @ (posterior.T @ misfits * precisions)
        logarithm = posterior.sum(axis=1) @ shapes + self._walk @ (pull @ contrasts)
        return np.exp(logarithm - logarithm.max())

    def _autoregressive_shapes(self, periodogram: Floats) -> tuple[Floats, Floats]:
        """Yule and Walker's fits. Their prior pays for the fitted coefficients, as in BIC."""
        bands, lags = self._bands, self._cosines @ periodogram
        index = np.arange(len(lags))
        # No peak is sharper than the record can resolve, and none makes the equations singular.
        lags *= np.exp(-((index * bands.resolution) ** 2) / 2)
        lags[0] *= 1 + 1e-10
        matrix = lags[np.abs(index[:, np.newaxis] - index)]
        responses = np.zeros((len(_ORDERS), len(lags)))
        for response, order in zip(responses, _ORDERS, strict=True):
            taps = np.r_[1.0, -np.linalg.solve(matrix[:order, :order], lags[1 : order + 1])]
            response[: order + 1] = np.correlate(taps, taps, "full")[order:]
        responses[:, 1:] *= 2
        gains = np.maximum(responses @ self._cosines, 1e-14 * responses[:, :1])
        prior = _AR * float(len(periodogram)) ** (-np.array(_ORDERS) / 2)
        return np.log(bands.sums(1 / gains) / bands.counts), prior


def _corner_shapes(bands: Bands) -> tuple[Floats, Floats]:
    """The flat shape, those with a zero, and those with a zero and a pole; and their prior."""
    corners = np.geomspace(bands.resolution, 3, _CORNERS)
    zeros = np.log(np.sin(bands.centres / 2) ** 2 + corners[:, np.newaxis] ** 2)
    pairs = (zeros[:, np.newaxis] - zeros)[~np.eye(_CORNERS, dtype=bool)]
    families = [(np.zeros((1, len(bands.counts))), _WHITE), (zeros, _ZERO), (pairs, _PAIR)]
    prior = [np.full(len(shapes), share / len(shapes)) for shapes, share in families]
    return np.vstack([shapes for shapes, _ in families]), np.concatenate(prior)
