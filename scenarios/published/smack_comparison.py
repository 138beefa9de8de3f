"""Solves the manual's problems over many seeds, and sets the errors beside its own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import testbed
from scenarios.published.smack_figures import ERRORS, SIGMAS
from testbed.flight_path.problem_file import built_in_codings

MOST_ITERATIONS = 10
SIGMA_TOLERANCE = 0.15

Summary = Mapping[str, Any]


class Scatter(NamedTuple):
    variable: str
    published: float
    lowest: float  # Of the central 99% of ours
    median: float
    highest: float
    published_mean: float
    lowest_mean: float
    highest_mean: float

    @property
    def agrees(self) -> bool:
        return self.published >= self.lowest


def solved(coding_list: str | Mapping[str, Any], seeds: range) -> list[Summary]:
    limit = {"iterations": MOST_ITERATIONS}
    return [testbed.smack(coding_list, seed=seed, overrides=limit).summary for seed in seeds]


def convergence(name: str, runs: list[Summary]) -> tuple[int, int, int, int]:
    """The list's own limit, how many converge within it and within ten, and the most needed."""
    limit = built_in_codings()[name].iterations
    needed = np.array([run["iterations"] for run in runs if run["converged"]], int)
    return limit, int((needed <= limit).sum()), len(needed), int(needed.max(initial=0))


def scatters(name: str, runs: list[Summary]) -> list[Scatter]:
    rows = []
    for variable, (mean, scatter) in ERRORS[name][1].items():
        errors = [run["simulation"]["variables"][variable]["error"] for run in runs]
        ours = np.quantile([error["std"] for error in errors], [0.005, 0.5, 0.995])
        means = np.quantile([error["mean"] for error in errors], [0.005, 0.995])
        rows.append(Scatter._make([variable, scatter, *ours, mean, *means]))
    return rows


def sigma_ratios(runs: list[Summary]) -> dict[str, float]:
    """Our median sigma over that of figure C8."""
    return {
        name: float(np.median([run["parameters"][name]["sigma"] for run in runs])) / published
        for name, published in SIGMAS.items()
    }
