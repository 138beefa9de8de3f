"""The differentiator against its peers on signals with known derivatives, and its speed.

Errors are rms over all rows, given as a ratio to the default's: a geometric mean over 3 lengths,
3 noise levels and several draws. Savitzky-Golay is told the truth, and takes the best of its
windows and degrees for each derivative of each record.
"""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.signal import savgol_filter
from tabulate import tabulate

from benchmarks.differentiator_signals import SHAPES
from estimators.differentiator.derivatives import differentiate_signal
from estimators.differentiator.options import Options
from testbed.core.arrays import Floats

LENGTHS, NOISES, DRAWS, SEED = (60, 200, 1000), (0.001, 0.01, 0.1), 4, 2
OUTPUTS = ("value", "first", "second")


def rms(errors: Floats) -> Floats:
    return np.sqrt(np.mean(errors**2, axis=-1))


def ours(options: Options, t: Floats, y: Floats, truth: Floats) -> Floats:
    found = differentiate_signal(t, y, options)
    return rms([found.value, found.first, found.second] - truth)


def spline(t: Floats, y: Floats, truth: Floats) -> Floats:
    """On a time in steps, because SciPy's search for the smoothing depends on the unit."""
    steps = np.arange(len(t), dtype=float)
    fitted = make_smoothing_spline(steps, y)
    return rms([fitted(steps, nu) / t[1] ** nu for nu in range(3)] - truth)


def best_savitzky_golay(t: Floats, y: Floats, truth: Floats) -> Floats:
    windows = np.unique(np.geomspace(3, len(t) // 2 - 1, 14).astype(int)) * 2 + 1
    errors = [
        rms([savgol_filter(y, window, degree, nu, t[1]) for nu in range(3)] - truth)
        for window, degree in itertools.product(windows, (2, 4))
    ]
    return np.min(errors, axis=0)


METHODS: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "default": partial(ours, Options()),
    "order 4": partial(ours, Options(order=4)),
    "autocorrelation": partial(ours, Options(tuning="autocorrelation")),
    "smoothing spline": spline,
    "best Savitzky-Golay": best_savitzky_golay,
}


def accuracy() -> None:
    rng = np.random.default_rng(SEED)
    errors, covered = defaultdict(list), []
    for shape, length, _ in itertools.product(SHAPES, LENGTHS, range(DRAWS)):
        t = np.linspace(0, 1, length)
        truth = shape(t, rng)
        for noise in NOISES:
            y = truth[0] + noise * truth[0].std() * rng.standard_normal(length)
            for name, method in METHODS.items():
                errors[name].append(method(t, y, truth))
            found = differentiate_signal(t, y)
            sigmas = np.array([found.value_sigma, found.first_sigma, found.second_sigma])
            misses = np.abs([found.value, found.first, found.second] - truth)
            covered.append(np.mean(misses < 1.96 * sigmas, axis=1))
    names = [shape.__name__ for shape in SHAPES]
    rows = []
    for name, each in errors.items():
        logs = np.log(np.divide(each, errors["default"])).reshape(len(SHAPES), -1, 3)
        rows.append([name, *np.exp(logs.mean(axis=(0, 1))), *np.exp(logs[..., 2].mean(axis=1))])
    print("Error over the default's; by signal, of the second derivative")
    print(tabulate(rows, ["", *OUTPUTS, *names], floatfmt=".2f"))
    shares = np.reshape(covered, (len(SHAPES), -1, 3)).mean(axis=1).T
    print("\nShare of errors within 1.96 sigma")
    print(tabulate(shares, names, showindex=OUTPUTS, floatfmt=".2f"))


def speed() -> None:
    rng, rows = np.random.default_rng(SEED), []
    for length, rounds in ((2000, 50), (20_000, 10), (200_000, 3)):
        t = np.arange(length) / 50
        y = np.sin(t) + 0.01 * rng.standard_normal(length)
        times = [
            min(_seconds(t, y, options) for _ in range(rounds))
            for options in (Options(), Options(order=4))
        ]
        rows.append([length, *(1e6 * seconds / length for seconds in times)])
    print("\nMicroseconds a sample")
    print(tabulate(rows, ["samples", "default", "order 4"], floatfmt=".1f"))


def _seconds(t: Floats, y: Floats, options: Options) -> float:
    start = time.process_time()
    differentiate_signal(t, y, options)
    return time.process_time() - start


if __name__ == "__main__":
    accuracy()
    speed()
