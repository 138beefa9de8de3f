"""Standard errors that allow for coloured noise.

The covariance of the coefficients is (X'X)⁻¹ X' R X (X'X)⁻¹, where R is the noise's covariance
(Morelli and Klein, J. Guidance 20, 1997). The residuals' own autocorrelation makes a poor R: the
fit has removed just the part of the noise that moves the coefficients. So R comes from a smooth
spectrum, found with allowance for what the fit took from each band. A spectrum is positive, so
the result is positive semi-definite; a flat one gives the plain covariance exactly.

It assumes that the noise is stationary, and the same in every stretch of time.
"""

import numpy as np

from estimators.regression.bands import Bands
from estimators.regression.spectrum import SpectrumSmoother
from testbed.core.arrays import Floats, Indices

_ROUNDS = 2
# A band that the fit has emptied gets this many degrees of freedom, and so almost no weight.
_LEAST_FREEDOM = 1e-3
# The share of the mean power below which a band is as good as silent.
_SILENCE = 1e-14
# A constant term hides the noise at zero frequency, and a steep spectrum extrapolates wildly.
# It may rise this much from the next band: about as a random walk's does over that last step.
_STEEPEST_RISE = 16


def noise_covariance(
    basis: Floats, residuals: Floats, breaks: Indices, along: Floats | None = None
) -> Floats:
    """The covariance of the noise's components along the rows of `along`, or else of `basis`.

    `basis` (terms, rows) is orthonormal and spans the model that left these residuals.
    """
    bands = Bands(len(residuals), breaks)
    transformed = bands.transform(np.vstack([basis, residuals]))
    basis, periodogram = transformed[:-1], transformed[-1] ** 2
    along = basis if along is None else bands.transform(along)
    if not periodogram.any():
        return np.zeros((len(along), len(along)))
    return (along * bands.spread(_spectrum(bands, basis, periodogram))) @ along.T


def _spectrum(bands: Bands, basis: Floats, periodogram: Floats) -> Floats:
    """The noise's variance at a frequency of each band."""
    leverages = np.einsum("ij,ij->j", basis, basis)
    freedom = np.maximum(bands.sums(1 - leverages), _LEAST_FREEDOM)
    observed = np.maximum(bands.sums(periodogram), _SILENCE * periodogram.mean())
    smoother = SpectrumSmoother(bands)
    spectrum = np.full(len(freedom), observed.sum() / freedom.sum())
    for _ in range(_ROUNDS):
        # The fit also carries noise from loud bands into quiet ones.
        noise = bands.spread(spectrum)
        carried = np.einsum("ij,ij->j", (basis * noise) @ basis.T @ basis, basis)
        expected = bands.sums(noise * (1 - 2 * leverages) + carried)
        power = observed * freedom / np.maximum(expected / spectrum, _LEAST_FREEDOM)
        restored = periodogram + leverages * noise
        shape = smoother.smoothed(power, freedom, restored)
        if freedom[0] < 1:
            shape[0] = min(shape[0], _STEEPEST_RISE * shape[min(1, len(shape) - 1)])
        # Loud bands set the level: a steep fall into the quiet ones is followed only roughly.
        weights = np.sqrt(shape)
        spectrum = shape * (weights @ (power / shape)) / (weights @ freedom)
    return spectrum
