"""Coloured standard errors, against the exact covariance of least squares under known noise."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from estimators.regression.stepwise import fit
from tests.oracles.coloured_noise import NOISES, draws, exact_variances, manoeuvre


def mean_ratios(columns, noise, exact, **choices):
    """The mean coloured and plain variances of the slopes, over the exact ones."""
    fits = [fit(columns, y, list(columns), **choices) for y in noise]
    for result in fits:
        assert np.linalg.eigvalsh(result.covariance_coloured).min() >= 0
    variances = np.mean([[each.sigma_coloured**2, each.sigma**2] for each in fits], axis=0)
    return (variances / exact)[:, 1:]


@pytest.mark.parametrize("name", [name for name in NOISES if name != "white"])
def test_the_mean_variance_is_near_the_true_one(name):
    columns = manoeuvre(1500)
    coloured, plain = mean_ratios(columns, draws(name, 60, 1500), exact_variances(name, columns))
    assert np.abs(np.log(coloured)).max() < np.log(4 / 3)
    assert np.abs(np.log(plain)).max() > np.log(4 / 3)


@pytest.mark.parametrize("rows", [13, 100, 1500])
def test_white_noise_gives_about_the_plain_errors(rows):
    columns = manoeuvre(rows)
    fits = [fit(columns, y, list(columns)) for y in draws("white", 60, rows)]
    ratios = np.array([each.sigma_coloured / each.sigma for each in fits])
    assert np.median(np.abs(ratios - 1)) < 0.05
    assert ratios.mean(axis=0) == approx(1, abs=0.1)


def test_a_very_steep_spectrum_is_not_extrapolated_wildly():
    columns = manoeuvre(1000)
    noise = draws("white", 60, 1000).cumsum(axis=1).cumsum(axis=1)
    fits = [fit(columns, y, list(columns)) for y in noise]
    claimed = np.mean([each.sigma_coloured**2 for each in fits], axis=0)
    assert np.abs(np.log(claimed / np.mean([each.values**2 for each in fits], axis=0))).max() < 1.5


def test_correlation_does_not_cross_a_break():
    """Sixty separate stretches of 10 rows, in noise that is correlated over 50."""
    noise = draws("AR 0.98", 60 * 40, 10).reshape(40, 600)
    columns = {"ramp": np.linspace(-1, 1, 600), "turns": np.repeat(np.resize([1, -1], 60), 10)}
    inverse = np.linalg.pinv(np.c_[np.ones(600), *columns.values()])
    block = 0.98 ** np.abs(np.subtract.outer(np.arange(10), np.arange(10)))
    exact = np.diag(inverse @ np.kron(np.eye(60), block) @ inverse.T)
    coloured, _ = mean_ratios(columns, noise, exact, breaks=range(10, 600, 10))
    assert coloured == approx(1, abs=0.25)


def test_scattered_missing_rows_do_not_hide_the_correlation():
    columns, noise = manoeuvre(1500), draws("AR 0.9", 40, 1500)
    kept = np.random.default_rng(1).random(1500) > 0.2
    inverse = np.linalg.pinv(np.c_[np.ones(1500), *columns.values()][kept])
    times = np.flatnonzero(kept)
    exact = np.diag(inverse @ 0.9 ** np.abs(np.subtract.outer(times, times)) @ inverse.T)
    coloured, _ = mean_ratios(columns, np.where(kept, noise, np.nan), exact)
    assert coloured == approx(1, abs=0.2)


def test_a_long_gap_is_a_break():
    x, y = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=(2, 300)))
    kept = (np.arange(300) < 100) | (np.arange(300) >= 130)
    gapped = fit({"x": x}, np.where(kept, y, np.nan), ["x"]).sigma_coloured
    assert gapped == approx(fit({"x": x[kept]}, y[kept], ["x"], breaks=[100]).sigma_coloured)
    assert gapped != approx(fit({"x": x[kept]}, y[kept], ["x"]).sigma_coloured, rel=1e-3)
