"""Signals that the model does not describe, other units, and what is refused."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from estimators.differentiator.derivatives import differentiate_signal
from estimators.differentiator.options import Options
from testbed import InputError
from tests.support.signals import means, noise, rms, sigmas, sine

TIME = np.arange(1000) * 0.02
NOISY = np.sin(TIME) + noise(1000, 0.01)


@pytest.mark.parametrize(
    ("size", "offset", "tick", "epoch"),
    [(1e-9, 0, 1, 0), (1e9, 0, 1e3, 0), (-1, 1e5, 1e-6, 0), (1, 0, 1, 1.7e9)],
)
def test_units_and_offsets_do_not_matter(size, offset, tick, epoch):
    plain = differentiate_signal(TIME, NOISY)
    other = differentiate_signal(TIME * tick + epoch, NOISY * size + offset)
    units = size / tick ** np.arange(3)[:, None]
    assert (other.order, other.lag) == (plain.order, plain.lag)
    assert (means(other) - [[offset], [0], [0]]) / units == pytest.approx(means(plain), abs=1e-7)
    assert sigmas(other) / np.abs(units) == pytest.approx(sigmas(plain), rel=1e-7)


@pytest.mark.parametrize("terms", [[0], [7], [1, -2], [1, 0, 3], [0, 1, 2, -1], [1] * 6])
@pytest.mark.parametrize("length", [18, 1000])
def test_a_polynomial_is_exact(terms, length):
    time, polynomial = np.linspace(-1, 2, length), np.polynomial.Polynomial(terms)
    exact = np.array([polynomial.deriv(n)(time) for n in range(3)])
    found = differentiate_signal(time, exact[0])
    assert means(found) == pytest.approx(exact, abs=1e-9 * np.abs(exact).max())


def test_a_sine_without_noise_is_not_smoothed_away():
    assert means(differentiate_signal(TIME, np.sin(TIME))) == pytest.approx(sine(TIME), abs=1e-7)


def test_a_smoothed_signal_keeps_its_derivatives():
    once = differentiate_signal(TIME, NOISY, Options(lag=1000))
    assert means(differentiate_signal(TIME, once.value)) == pytest.approx(means(once), abs=1e-4)


def test_missing_values_are_the_same_as_absent_rows():
    values = NOISY.copy()
    values[[*range(5), *range(300, 400), 700, 998, 999]] = np.nan
    kept = ~np.isnan(values)
    filled, shorter = (
        differentiate_signal(TIME, values),
        differentiate_signal(TIME[kept], NOISY[kept]),
    )
    assert means(filled)[:, kept] == pytest.approx(means(shorter), abs=1e-9)
    assert np.all(np.abs(means(filled) - sine(TIME)) < 4 * sigmas(filled))
    assert filled.value_sigma[350] > 3 * filled.value_sigma[200]


def test_steps_over_nine_decades():
    time = np.cumsum(10 ** np.random.default_rng(0).uniform(-9, -0.5, 2000))
    found = differentiate_signal(time, np.sin(time) + noise(2000, 0.01))
    assert np.all(rms(means(found) - sine(time)) < [0.003, 0.01, 0.05])


@pytest.mark.parametrize("hold", [1.5, 2, 7.5, 30])
def test_held_readings_count_once(hold):
    fresh = np.ceil(np.floor(np.arange(1000) / hold) * hold).astype(int)
    found, rows = differentiate_signal(TIME, NOISY[fresh]), np.unique(fresh)
    assert (found.samples, found.held) == (len(rows), 1000 - len(rows))
    alone = differentiate_signal(TIME[rows], NOISY[rows])
    assert means(found)[:, rows] == pytest.approx(means(alone), abs=1e-9)
    assert differentiate_signal(TIME, NOISY[fresh], Options(keep_repeats=True)).held == 0


def test_the_stairs_of_coarse_rounding_are_not_differentiated():
    time = np.arange(4000) * 0.005
    stairs = np.round(np.sin(time) * 3) / 3
    found = differentiate_signal(time, stairs)
    assert found.held == 0
    assert rms(found.first - np.cos(time)) < 0.1
    as_they_are = differentiate_signal(time, stairs, Options(keep_repeats=True))
    assert rms(as_they_are.first - np.cos(time)) > 0.5


def test_a_square_wave_and_a_saturated_sensor_keep_their_repeats():
    for values in (np.sign(np.sin(3 * TIME + 0.1)), np.minimum(NOISY, 0.5)):
        found, kept = (
            differentiate_signal(TIME, values, Options(keep_repeats=keep)) for keep in (False, True)
        )
        assert np.array_equal(means(found), means(kept))


@pytest.mark.parametrize("lowest", [0, -180])
def test_an_angle_wraps_as_it_was_recorded(lowest):
    heading = 100 * TIME + 30 * NOISY
    heading[500:503] = np.nan
    plain = differentiate_signal(TIME, heading)
    found = differentiate_signal(TIME, (heading - lowest) % 360 + lowest, full_turn=360)
    assert found.value == pytest.approx((plain.value - lowest) % 360 + lowest, abs=1e-8)
    assert means(found)[1:] == pytest.approx(means(plain)[1:], abs=1e-8)


def test_lists_columns_and_integers_give_the_same_and_stay_unchanged():
    counts = np.rint(1000 * NOISY)
    before, expected = counts.copy(), means(differentiate_signal(TIME, counts))
    for values in (counts.tolist(), counts[:, None], counts.astype(np.int16)):
        assert np.array_equal(means(differentiate_signal(list(TIME), values)), expected)
    differentiate_signal(TIME, counts, full_turn=10)
    assert np.array_equal(counts, before)


def test_threads_give_the_same_bits():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: means(differentiate_signal(TIME, NOISY)), range(8)))
    assert all(np.array_equal(result, results[0]) for result in results)


@pytest.mark.parametrize(
    ("time", "values", "options", "message"),
    [
        (range(7), [1, 2, 4, np.nan, 3, 1, np.nan], {}, "at least 6 values, not 5"),
        (range(9), range(9), {"order": 5}, "at least 10 values, not 9"),
        (range(9), range(8), {}, r"shape \(9,\) like time"),
        ([0, 1, 2, 2, 3, 4], range(6), {}, "time must increase"),
        (range(6), [0, 1, np.inf, 3, 4, 5], {}, "index 2 is infinite"),
        (TIME, 1e300 * NOISY, {}, "too large or too small"),
        (TIME, NOISY, {"measurement_sigma": 1e-300}, "too large or too small"),
        (TIME, NOISY, {"process_density": 1.0}, "needs an order"),
        (TIME, NOISY, {"order": 2}, "order should be greater than or equal to 3"),
    ],
)
def test_refusals(time, values, options, message):
    with pytest.raises(InputError, match=message):
        differentiate_signal(time, values, Options(**options))
