"""How often `compare` catches a rise in rms error, and how often it raises a false alarm.

Samples for the rms checks are drawn from one large pool of real runs, with replacement, so that
the pool's own mean is the true one. The whole gate is tried on every pair of many seeds.
"""

import argparse
import itertools
import tempfile
import tomllib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

import testbed
from testbed.comparison.folder import read_folder
from testbed.comparison.judging import FALSE_ALARMS, judged_cases
from testbed.comparison.pairing import Pairing
from testbed.comparison.rms import rms_checks
from testbed.comparison.side import Runs, Side

RUNS, POOL, RISE = 200, 20_000, 1.05
RANDOM = np.random.default_rng(1)
TRACKER = tomllib.loads((files("scenarios.campaigns") / "linear.toml").read_text())["parameters"]
WALK = {"states": ["x"], "channels": ["y"], "F": 1, "H": 1, "Q": 1, "R": 1, "x0": 0, "P0": 4}
WALK |= {"dt": 1, "steps": 200}
OSCILLATORS = WALK | {
    "states": ["a", "b", "c", "d"],
    "channels": ["y", "z"],
    "F": [[0.9, 0.3, 0, 0], [-0.3, 0.9, 0.05, 0], [0, 0, 0.6, 0.7], [0, 0, -0.7, 0.6]],
    "H": [[1, 0, 1, 0], [0, 0, 0, 1]],
    "Q": (0.1 * np.eye(4)).tolist(),
    "R": np.eye(2).tolist(),
    "x0": [0] * 4,
    "P0": np.eye(4).tolist(),
}
SYSTEMS: dict[str, tuple[str, dict[str, Any]]] = {
    "tracker": ("linear", TRACKER),
    "random walk, Q = R": ("linear", WALK),
    "random walk, Q = R/100": ("linear", WALK | {"Q": 0.01}),
    "two oscillators": ("linear", OSCILLATORS),
    "falling object, no process noise": ("falling_object", {}),
}
# Its NEES is near the limit, so that the verdict flips from seed to seed.
BORDERLINE = {"r_scale": 0.91, "q_scale": 0.91}


def sides_of(system: str, options: dict[str, float], runs: int, seeds: int = 1) -> list[Side]:
    scenario, parameters = SYSTEMS[system]
    campaign: dict[str, Any] = {"scenario": scenario, "parameters": parameters}
    campaign["sweep"] = {"seed": [*range(seeds)]}
    campaign["estimator"] = [{"name": "ekf", **options}]
    with tempfile.TemporaryDirectory() as folder:
        testbed.run(campaign, runs=runs, workers=1, out=folder, report=False)
        return read_folder(Path(folder))


class Pool:
    def __init__(self, system: str) -> None:
        sides = [sides_of(system, options, POOL)[0] for options in ({}, {"r_scale": 3.0})]
        self.side, self.columns = sides[0], [f"mse.{state}" for state in sides[0].case.rmse]
        self.right, mistuned = (
            np.column_stack([side.runs.figures[name] for name in self.columns]) for side in sides
        )
        # Another filter on the same records, scaled to be exactly as good.
        self.other = mistuned * np.nanmean(self.right, axis=0) / np.nanmean(mistuned, axis=0)

    def alarm(self, runs: tuple[int, int], paired: bool, rise: Any = 1.0) -> bool:
        """Whether the rms checks find a regression."""
        rows = [RANDOM.integers(POOL, size=count) for count in runs]
        new = self.other[rows[0]] if paired else self.right[rows[1]]
        sides = self._side(self.right[rows[0]]), self._side(new * np.square(rise))
        same = np.arange(runs[0])
        pairing = Pairing(*sides, "", (same, same) if paired else None)
        checks = rms_checks(pairing, FALSE_ALARMS["rms"], 0.0)
        return any(check.outcome == "regression" for check in checks)

    def _side(self, squares: Any) -> Side:
        figures = dict(zip(self.columns, squares.T, strict=True))
        return replace(self.side, runs=Runs([], np.zeros(0, bool), figures))


def report(what: str, trial: Callable[[], bool], repeats: int) -> None:
    rate = np.mean([trial() for _ in range(repeats)])
    error = np.sqrt(rate * (1 - rate) / repeats)
    print(f"  {what:58} {rate:7.2%} ± {error:.2%} of {repeats:,}", flush=True)


def power(pool: Pool, repeats: int) -> None:
    first = [RISE] + [1] * (len(pool.columns) - 1)
    rises = {"every state": RISE} | ({"the first state": first} if len(first) > 1 else {})
    for paired, (name, rise) in itertools.product((True, False), rises.items()):
        what = f"caught: 5% in {name}, {'paired' if paired else 'two seeds'}"
        report(what, partial(pool.alarm, (RUNS, RUNS), paired, rise), repeats // 5)


def false_alarms(pool: Pool, repeats: int) -> None:
    for runs in ((RUNS, RUNS), (20, 20), (5, 5), (10, 1000), (1000, 10)):
        what = f"false alarms: two seeds, {runs[0]} and {runs[1]} runs"
        report(what, partial(pool.alarm, runs, False), repeats)
    for count in (RUNS, 20):
        what = f"false alarms: two equally good filters, paired, {count} runs"
        report(what, partial(pool.alarm, (count, count), True), repeats)


def whole_gate(system: str, label: str, options: dict[str, float], seeds: int) -> None:
    """With the failed runs and the scores too. The pairs share seeds, so no error is given."""
    sides = sides_of(system, options, RUNS, seeds)
    pairs = itertools.permutations(sides, 2)
    alarms = [judged_cases([pair], 0.0)[0]["outcome"] == "regression" for pair in pairs]
    failing = np.mean([side.case.scores["nees"].verdict == "fail" for side in sides])
    what = f"{system}, {label} filter (NEES fails on {failing:.0%})"
    print(f"  {what:58} {np.mean(alarms):7.2%} of {len(alarms):,}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5000)
    parser.add_argument("--seeds", type=int, default=100)
    arguments = parser.parse_args()
    for system in SYSTEMS:
        print(system)
        pool = Pool(system)
        power(pool, arguments.repeats)
        false_alarms(pool, arguments.repeats)
    print("false alarms of all the checks, between two seeds")
    whole_gate("tracker", "right", {}, arguments.seeds)
    whole_gate("tracker", "borderline", BORDERLINE, arguments.seeds // 2)


if __name__ == "__main__":
    main()
