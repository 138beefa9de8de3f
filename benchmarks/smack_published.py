"""Sets `smack` on the rising turn against the results printed in its manual.

Each published error is one draw of the noise. It agrees if its scatter lies in or above the central
99% of ours. A sigma of figure C8 agrees within 15%. Run it from the project's folder as
`python -m benchmarks.smack_published`.
"""

from typing import Any

import click
from tabulate import tabulate

from scenarios.published.smack_comparison import (
    MOST_ITERATIONS,
    SIGMA_TOLERANCE,
    convergence,
    scatters,
    sigma_ratios,
    solved,
)
from scenarios.published.smack_figures import ERRORS, SIGMAS


def _show(title: str, rows: list[Any], *headers: str) -> None:
    print(f"\n{title}\n\n{tabulate(rows, headers, floatfmt='.3g')}")


def _word(agrees: bool) -> str:
    return "yes" if agrees else "NO"


@click.command()
@click.option("--seeds", default=200, type=click.IntRange(min=1))
def main(seeds: int) -> None:
    solutions = {name: solved(name, range(1, seeds + 1)) for name in ERRORS}
    _show(
        f"Convergence from the starting solution, of {seeds} seeds",
        [(name, *convergence(name, runs)) for name, runs in solutions.items()],
        *("List", "Its limit", "Within it", f"Within {MOST_ITERATIONS}", "Most needed"),
    )
    for name, runs in solutions.items():
        _show(
            f"{ERRORS[name][0]}, {name}: the scatter and the mean of each error",
            [(*row[:5], _word(row.agrees), *row[5:]) for row in scatters(name, runs)],
            *("Variable", "Published", "0.5%", "Median", "99.5%", "Agrees"),
            *("Published mean", "0.5%", "99.5%"),
        )
    _show(
        "Figure C8, flight_test: the sigma of each parameter",
        [
            (name, SIGMAS[name], ratio, _word(abs(ratio - 1) <= SIGMA_TOLERANCE))
            for name, ratio in sigma_ratios(solutions["flight_test"]).items()
        ],
        *("Parameter", "Published", "Ours over it", "Agrees"),
    )


if __name__ == "__main__":
    main()
