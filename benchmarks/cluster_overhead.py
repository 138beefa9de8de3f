"""What one task costs the campaign's own process and the scheduler, which no workers can share."""

import time
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from distributed import Client, LocalCluster
from tabulate import tabulate

import testbed
from benchmarks.commands import ONE_FILTER, ROOT
from benchmarks.timing import seconds
from testbed.harness.bench import Bench
from testbed.harness.campaign import Campaign
from testbed.harness.serving import packed

CAMPAIGNS: dict[str, tuple[Any, int]] = {
    "Falling object": (tomllib.loads(ONE_FILTER), 2**17),
    "Aircraft": ({"scenario": "aircraft", "estimator": [{"name": "ekf"}]}, 256),
    "Two filters in plain Python": (ROOT / "examples/own_estimator.toml", 1024),
}


def measured(source: Any, runs: int, address: str, out: Path) -> list[float]:
    bench = Bench(Campaign.load(source, runs=runs), 0)
    later = range(runs - bench.task_size, runs)
    size = len(packed(bench.tally(later)))
    work = seconds(lambda: bench.tally(later))

    def busy(count: int) -> float:
        """The scheduler is a thread of this process, so its time is included."""
        start = time.process_time()
        testbed.run(source, runs=count, scheduler=address, out=out, report=False)
        return time.process_time() - start

    busy(runs // 8)
    each = (busy(2 * runs) - busy(runs)) / (runs / bench.task_size)
    return [bench.task_size, 1e3 * work, size / 1e3, 1e3 * each, work / each, size / work / 1e6]


def main() -> None:
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
    ):
        rows = [
            [name, *measured(*campaign, cluster.scheduler_address, Path(folder))]
            for name, campaign in CAMPAIGNS.items()
        ]
    headers = ["runs a task", "work, ms", "summary, kB", "overhead, ms", "cores fed", "MB/s a core"]
    print(tabulate(rows, ["", *headers], floatfmt=".3g"))


if __name__ == "__main__":
    main()
