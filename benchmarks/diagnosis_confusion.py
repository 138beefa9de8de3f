"""Measures how often the diagnosis names the fault that was planted in a random system.

Exits 1 if, with the truth, the first cause is right in under 85% of the cases that fail a score.
"""

import sys
from collections import Counter
from typing import Any, NamedTuple

import click
import numpy as np
from tabulate import tabulate

from benchmarks.faulty_filters import FAULTS, Trial, draw_trial
from testbed import Model, Problem
from testbed.harness.outcome import Identity, Outcome
from testbed.scores.judging import Rules
from testbed.scores.sample import Sample
from testbed.scores.tallying import tally_batch
from testbed.scores.timeline import Timeline

TARGET, FACTOR_TOLERANCE = 0.85, 0.25
VIEWS = ("truth and model", "truth", "no truth", "innovations alone")
_SHORT = ("R small", "R large", "Q small", "Q large", "P0", "bias", "time", "model", "update")
_TITLES = dict(zip(FAULTS, _SHORT, strict=True))


class Finding(NamedTuple):
    planted: str
    named: str | None  # None if no score failed
    factor_error: float | None


def diagnosis(trial: Trial, view: str) -> list[dict[str, Any]]:
    """As `score` gives it, from tables that hold as much as the view says."""
    estimates, system = trial.estimates, trial.system
    truths = trial.truths if view.startswith("truth") else None
    runs, timeline = np.arange(len(trial.truths.values)), Timeline(estimates.time)
    tally = tally_batch(estimates, truths, runs, timeline)
    tally.sample = Sample.of(estimates, truths, timeline, 0, len(runs), None, view != VIEWS[3])
    problem = None
    if view == VIEWS[0]:
        model = Model.linear(
            states=system.states,
            channels=system.channels,
            F=system.F,
            H=system.H,
            Q=system.Q,
            R=system.R,
            step=system.dt,
        )
        problem = Problem(model, system.x0, system.P0)
    return Outcome(Identity(None, "faulty", {}), tally, Rules(timeline), problem).diagnosis


def finding(trial: Trial, view: str) -> Finding:
    first, fault = next(iter(diagnosis(trial, view)), {}), trial.fault
    error = None
    if fault.size and first.get("cause") == fault.cause:
        error = abs((first["size"] or np.inf) / fault.size - 1)
    return Finding(fault.cause, first.get("cause"), error)


def confusion(findings: list[Finding]) -> str:
    counts = Counter((each.planted, each.named) for each in findings)
    columns = [*FAULTS, "outliers", "unknown", None]
    rows = [[_TITLES[row], *(counts[row, name] or "" for name in columns)] for row in FAULTS]
    return tabulate(rows, ["planted", *_SHORT, "outliers", "unknown", "passed"], "github")


def shares(findings: list[Finding]) -> dict[str, float]:
    failed = [each for each in findings if each.named]
    errors = np.array([each.factor_error for each in failed if each.factor_error is not None])
    right = sum(each.named == each.planted for each in failed) / len(failed)
    unknown = sum(each.named == "unknown" for each in failed) / len(failed)
    return {
        "failed a score": len(failed),
        "right": right,
        "unknown": unknown,
        "wrong": 1 - right - unknown,
        "factors within 25%": float(np.mean(errors <= FACTOR_TOLERANCE)),
        "median factor error": float(np.median(errors)),
    }


@click.command(help=__doc__)
@click.option("--cases", default=100, help="For each fault.")
@click.option("--seed", default=1_000_000, help="Of the first case. Development used lower ones.")
def main(cases: int, seed: int) -> None:
    findings: dict[str, list[Finding]] = {view: [] for view in VIEWS}
    for number in range(cases * len(FAULTS)):
        trial = draw_trial(seed + number, FAULTS[number % len(FAULTS)])
        for view, found in findings.items():
            found.append(finding(trial, view))
    for view, found in findings.items():
        print(f"{view}\n\n{confusion(found)}\n")
    rows = [{"view": view} | shares(found) for view, found in findings.items()]
    print(tabulate(rows, "keys", "github", floatfmt=".3f"))
    sys.exit(any(shares(findings[view])["right"] < TARGET for view in VIEWS[:2]))


if __name__ == "__main__":
    main()
