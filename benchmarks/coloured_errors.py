"""Measures a regression's standard errors against the exact ones, under many kinds of noise.

Each cell is the mean claimed variance over the true one: the lowest and the highest among the
slopes. Run it from the project's folder as `python -m benchmarks.coloured_errors`.
"""

import click
import numpy as np
from scipy.signal import fftconvolve
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from estimators.regression.stepwise import fit
from testbed.core.arrays import Floats
from tests.oracles.coloured_noise import NOISES, draws, exact_variances, manoeuvre, waves

HEADERS = ("Noise", "Terms", "Plain", "All lags", "Coloured", "Its intercept", "Its sigma's spread")


def with_all_lags(weights: Floats, residuals: Floats) -> Floats:
    """Morelli and Klein's variances, from the residuals' whole sample autocorrelation."""
    return np.sum(fftconvolve(weights, [residuals[::-1]], axes=1) ** 2, axis=1) / len(residuals)


def cells(columns: dict[str, Floats], noise: str, runs: int) -> list[str]:
    terms = np.array(list(columns.values())).T
    weights = np.linalg.pinv(np.c_[np.ones(len(terms)), terms])
    fits = [fit(columns, y, list(columns)) for y in draws(noise, runs, len(terms))]
    claims = [(f.sigma**2, with_all_lags(weights, f.residuals), f.sigma_coloured**2) for f in fits]
    ratios = np.array(claims) / exact_variances(noise, columns)
    means = ratios.mean(axis=0)
    spread = np.log(ratios[:, -1, 1:]).std(axis=0).mean() / 2
    ranges = [f"{kind[1:].min():.2f} to {kind[1:].max():.2f}" for kind in means]
    return [*ranges, f"{means[-1, 0]:.2f}", f"{spread:.0%}"]


@click.command()
@click.option("--rows", multiple=True, type=int, default=(13, 100, 1500, 5000))
@click.option("--runs", default=200)
def main(rows: tuple[int, ...], runs: int) -> None:
    for count in rows:
        with threadpool_limits(1):
            table = [
                (noise, terms.__name__, *cells(terms(count), noise, runs))
                for noise in NOISES
                for terms in (manoeuvre, waves)
            ]
        click.echo(f"{count} rows\n{tabulate(table, HEADERS, disable_numparse=True)}\n")


if __name__ == "__main__":
    main()
