"""The noise levels, order and lag that the differentiator finds for itself."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import minimize_scalar

from estimators.differentiator.derivatives import differentiate_signal
from estimators.differentiator.innovations import innovations
from estimators.differentiator.options import Options
from estimators.differentiator.vectors import WIDTH
from tests.support.signals import chain_draws, chain_step, means, noise, rms, sigmas, sine

TIME = np.arange(1000) * 0.02
NOISY_SINE = np.sin(TIME) + noise(1000, 0.01)


def test_the_levels_maximise_the_likelihood_of_the_fourth_differences():
    values = chain_draws(4, 1e-4, 1, 150)[0, 0] + noise(150, 1, seed=1)
    differences = np.diff(values, 4)
    # Their autocovariances: a B-spline of degree 7 at whole numbers, and binomial coefficients.
    driven = toeplitz(np.pad([2416, 1191, 120, 1], (0, 142))) / 5040
    measured = toeplitz(np.pad([70, -56, 28, -8, 1], (0, 141)))

    def variance(log_ratio):
        covariance = np.exp(log_ratio) * driven + measured
        return differences @ np.linalg.solve(covariance, differences) / len(differences)

    def deviance(log_ratio):
        spread = np.linalg.slogdet(np.exp(log_ratio) * driven + measured)[1]
        return spread + len(differences) * np.log(variance(log_ratio))

    best = minimize_scalar(deviance, bounds=(-14, 0)).x
    found = differentiate_signal(np.arange(150), values, Options(order=4))
    assert found.measurement_sigma**2 == pytest.approx(variance(best), rel=1e-4)
    assert found.process_density == pytest.approx(np.exp(best) * variance(best), rel=1e-3)


def test_the_reports_tuning_leaves_the_least_autocorrelation():
    values = chain_draws(4, 1e-3, 1, 1500)[0, 0] + noise(1500, 1, seed=1)
    found = differentiate_signal(np.arange(1500), values, Options(tuning="autocorrelation"))
    A, Q = chain_step(4, 1.0)

    def settled_innovations(density):
        x, P, v = np.zeros(4), 1e4 * np.eye(4), []
        for value in values:
            x, P = A @ x, A @ P @ A.T + density * Q
            v.append(value - x[0])
            S = P[0, 0] + found.measurement_sigma**2
            x, P = x + P[0] * v[-1] / S, P - np.outer(P[0], P[0]) / S
        return np.array(v[30:]), S

    def cost(v):
        return sum(np.mean(v[i:] * v[:-i]) ** 2 for i in range(1, 16))

    (less, _), (v, S), (more, _) = map(
        settled_innovations, found.process_density * np.array([0.7, 1, 1.4])
    )
    assert found.order == 4
    assert cost(v) < min(cost(less), cost(more))
    assert np.mean(v**2) == pytest.approx(S, rel=0.02)


@pytest.mark.parametrize("order", [3, 4, 5, 6])
def test_on_draws_from_the_model_the_order_is_found_and_the_sigmas_are_right(order):
    density, time = 2.0 ** (-2 * order), np.arange(800)
    truths = chain_draws(order, density, 40, 800)
    fits = [differentiate_signal(time, x[0] + noise(800, 1, k + 1)) for k, x in enumerate(truths)]
    errors = np.hstack([(means(f) - x) / sigmas(f) for f, x in zip(fits, truths, strict=True)])
    assert np.mean([fit.order == order for fit in fits]) > 0.9
    assert np.mean([fit.measurement_sigma for fit in fits]) == pytest.approx(1, abs=0.02)
    assert rms(errors) == pytest.approx([1, 1, 1], abs=0.05)


@pytest.mark.parametrize("tuning", ["likelihood", "autocorrelation"])
@pytest.mark.parametrize("sigma", [1e-5, 0.1, 100])
def test_it_finds_the_noise_on_a_sine(tuning, sigma):
    found = differentiate_signal(TIME, np.sin(TIME) + noise(1000, sigma), Options(tuning=tuning))
    assert found.measurement_sigma == pytest.approx(sigma, rel=0.1)
    assert rms(found.value - np.sin(TIME)) < 0.7 * sigma


@pytest.mark.parametrize("amplitude", np.linspace(0.01, 0.05, 9))
def test_a_vibration_is_signal_or_noise_whichever_is_likelier(amplitude):
    values = NOISY_SINE + amplitude * np.sin(20 * TIME)

    def deviances(ratios):
        found = innovations(np.ones(999), values, 4, ratios, 4)
        return found.log_variances + found.count * np.log(found.squares)

    least = min(
        deviances(row).min() for row in np.geomspace(1e-25, 1e5, 20 * WIDTH).reshape(20, -1)
    )
    found = differentiate_signal(np.arange(1000), values, Options(order=4))
    ratio = found.process_density / found.measurement_sigma**2
    assert deviances(np.full(WIDTH, ratio))[0] < least + 0.01


def test_its_own_lag_loses_little_against_the_whole_record():
    own, whole = (differentiate_signal(TIME, NOISY_SINE, Options(lag=n)) for n in (None, 10**30))
    assert own.lag == np.ceil(5 * own.time_constant / 0.02)
    assert whole.lag == 1000
    assert np.all(rms(means(own) - means(whole)) < 0.05 * rms(means(whole) - sine(TIME)))


def test_one_given_level_leads_to_the_other():
    free = differentiate_signal(TIME, NOISY_SINE, Options(order=4))
    for name in ("measurement_sigma", "process_density"):
        held = differentiate_signal(
            TIME, NOISY_SINE, Options(order=4, **{name: getattr(free, name)})
        )
        assert held.measurement_sigma == pytest.approx(free.measurement_sigma, rel=1e-3)
        assert held.process_density == pytest.approx(free.process_density, rel=1e-3)


@pytest.mark.parametrize(("column", "limit"), [(1, 5), (2, 6)], ids=["Raw", "Noisy"])
def test_pezzacks_acceleration(recorded, column, limit):
    table = np.loadtxt(recorded / "small" / "Pezzack.txt", skiprows=6)
    assert rms(differentiate_signal(table[:, 0], table[:, column]).second - table[:, 3]) <= limit
