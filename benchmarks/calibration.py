"""Measures whether the verdicts are calibrated, by running whole campaigns over many seeds.

Exits 1 if a rate misses its target by more than binomial error explains.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import click
from scipy.stats import binom
from tabulate import tabulate

import testbed

FALSE_ALARMS, MISSES = 0.01, 0.05
# A count is beyond binomial error if a rate at its target gives it less often than this.
SURPRISE = 0.01
SEEDS_AT_ONCE = 50

TRACKER = {
    "states": ["position", "velocity"],
    "channels": ["range"],
    "F": [[1, 1], [0, 1]],
    "H": [[1, 0]],
    "Q": [[0.01, 0.015], [0.015, 0.03]],
    "R": 4,
    "x0": [0, 10],
    "P0": [[100, 0], [0, 4]],
    "dt": 1,
    "steps": 200,
}
# An unobserved constant beside a noisy state: the most skewed run means that we know of.
MIXED = TRACKER | {"F": [[1, 0], [0, 0.1]], "H": [[0, 1]], "Q": [[0, 0], [0, 1]]}
SYSTEMS: dict[str, tuple[str, dict[str, Any]]] = {
    "tracker, process noise": ("linear", TRACKER),
    "tracker, none": ("linear", TRACKER | {"Q": [[0, 0], [0, 0]]}),
    "noisy state and a constant": ("linear", MIXED),
    "falling object, process noise": (
        "falling_object",
        {"sigma": 25, "dt": 0.15, "process_noise": 100},
    ),
    "falling object, none": ("falling_object", {"sigma": 25, "dt": 0.15}),
}


def fails(case: dict[str, Any]) -> bool:
    return any(score["verdict"] == "fail" for score in case["scores"].values())


class Check(NamedTuple):
    """A wrong outcome, and the share of campaigns in which it may occur."""

    heading: str
    runs: int
    scale: float
    is_wrong: Callable[[dict[str, Any]], bool]
    allowed: float


CHECKS = [
    *(Check(f"false alarms,\n{n} runs", n, 1, fails, FALSE_ALARMS) for n in (200, 20, 5, 1)),
    Check("missed,\n×1.3", 200, 1.3, lambda case: not fails(case), MISSES),
    Check("missed,\n÷1.3", 200, 1 / 1.3, lambda case: not fails(case), MISSES),
    Check(
        "NEES passed,\n5 runs", 5, 1, lambda case: case["scores"]["nees"]["verdict"] == "pass", 0
    ),
]


def wrong_counts(system: str, seeds: int) -> list[int]:
    """For each check, the number of seeds with the wrong outcome."""
    scenario, parameters = SYSTEMS[system]
    counts = [0] * len(CHECKS)
    for runs in {check.runs for check in CHECKS}:
        scales = sorted({check.scale for check in CHECKS if check.runs == runs})
        estimators = [
            {"name": "ekf", "label": str(s), "q_scale": s, "r_scale": s, "p0_scale": s}
            for s in scales
        ]
        campaign = {"scenario": scenario, "parameters": parameters, "estimator": estimators}
        for first in range(0, seeds, SEEDS_AT_ONCE):
            sweep = {"seed": range(first, min(first + SEEDS_AT_ONCE, seeds))}
            for case in testbed.run(campaign | {"sweep": sweep}, runs=runs, workers=1).cases:
                for index, check in enumerate(CHECKS):
                    if (check.runs, str(check.scale)) == (runs, case["estimator"]):
                        counts[index] += check.is_wrong(case)
    return counts


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(1), default=1000, show_default=True)
def main(seeds: int) -> None:
    with ProcessPoolExecutor() as pool:
        rows_of = pool.map(partial(wrong_counts, seeds=seeds), SYSTEMS)
        counts = dict(zip(SYSTEMS, rows_of, strict=True))
    rows = [[system, *(f"{n / seeds:.1%}" for n in row)] for system, row in counts.items()]
    rows.append(["allowed", *(f"{check.allowed:.0%}" for check in CHECKS)])
    print(tabulate(rows, [f"{seeds} seeds,\n200 steps", *(check.heading for check in CHECKS)]))
    surprising = [
        binom.sf(count - 1, seeds, check.allowed) < SURPRISE
        for row in counts.values()
        for count, check in zip(row, CHECKS, strict=True)
    ]
    sys.exit(1 if any(surprising) else 0)


if __name__ == "__main__":
    main()
