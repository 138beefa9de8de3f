"""A whole campaign beside its estimator, on one and two workers, and with ten times the runs."""

import sys
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tabulate import tabulate

import testbed
from benchmarks.commands import ONE_FILTER, ROOT, campaign
from benchmarks.timing import alternating
from testbed.harness.bench import Bench
from testbed.harness.campaign import Campaign

RUNS, PLAIN_RUNS, ROUNDS = 100_000, 1500, 3
PLAIN = ROOT / "examples/own_estimator.toml"


def main(folder: Path) -> bool:
    keys = tomllib.loads(ONE_FILTER)
    bench = Bench(Campaign.load(keys, runs=RUNS), 0)
    batches = [bench.source.simulate(range(k, k + bench.chunk_size))[0] for k in range(4)]
    chunks = round(RUNS / bench.chunk_size)

    def estimator_alone() -> None:
        for k in range(chunks):
            bench.estimators[0].estimate_batch(bench.source.problem, batches[k % len(batches)])

    run = partial(testbed.run, out=folder / "out", report=False)
    run(keys)
    run(PLAIN)
    works: list[Callable[[], object]] = [
        estimator_alone,
        *(partial(run, keys, runs=RUNS, workers=count) for count in (1, 2)),
        *(partial(run, PLAIN, runs=PLAIN_RUNS, workers=count) for count in (1, 2)),
    ]
    alone, one, two, plain_one, plain_two = alternating(works, ROUNDS)[:, 0]
    (folder / "one.toml").write_text(ONE_FILTER)
    few, some, many = (campaign(folder, "one.toml", RUNS * k // 10) for k in (1, 10, 100))
    slower = max(some.seconds / few.seconds, many.seconds / some.seconds)
    larger = max(some.mebibytes / few.mebibytes, many.mebibytes / some.mebibytes)
    rows = [
        ("The campaign over its estimator", f"{one:.1f} and {alone:.1f} s", one / alone, "≤ 3"),
        ("One worker over two, compiled", f"{one:.1f} and {two:.1f} s", one / two, "≥ 1.7"),
        (
            "The same, plain Python",
            f"{plain_one:.1f} and {plain_two:.1f} s",
            plain_one / plain_two,
            "≥ 1.7",
        ),
        (
            "Ten times the runs: time",
            ", ".join(f"{c.seconds:.1f}" for c in (few, some, many)) + " s",
            slower,
            "≤ 11",
        ),
        (
            "Peak memory",
            ", ".join(f"{c.mebibytes:.0f}" for c in (few, some, many)) + " MiB",
            larger,
            "≤ 1.2",
        ),
    ]
    print(tabulate(rows, ["", "measured", "ratio", "target"], floatfmt=".2f"))
    speed_up = min(one / two, plain_one / plain_two)
    return bool(one <= 3 * alone and speed_up >= 1.7 and slower <= 11 and larger <= 1.2)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        sys.exit(0 if main(Path(name)) else 1)
