"""How far a campaign has come: its judged cases, and the sums of the experiment under way."""

from collections.abc import Iterator
from dataclasses import replace

from testbed.harness.bench import Bench
from testbed.harness.chunks import chunks
from testbed.harness.outcome import Entry
from testbed.harness.pool import Task
from testbed.harness.run_log import RunLog, Spool
from testbed.harness.stoppages import Stoppages
from testbed.scores.tally import Tally, added


class Ledger:
    def __init__(self, benches: list[Bench], runs: int, spool: Spool) -> None:
        self._benches, self._runs, self._spool = benches, runs, spool
        self.entries: dict[int, Entry] = {}  # by the case's position
        self.logs = [[RunLog(spool) for _ in bench.estimators] for bench in benches]
        self.stoppages = Stoppages()
        self.experiment = self.next_run = 0
        self.totals: list[Tally] = []  # Their single runs are in the logs.
        self.is_whole = True  # False in the middle of a change, where Ctrl-C may fall.

    @property
    def runs_done(self) -> int:
        return self.experiment * self._runs + self.next_run

    @property
    def is_ready_to_judge(self) -> bool:
        return self.next_run == self._runs

    def tasks(self) -> Iterator[Task]:
        """Those that are left now."""
        first, next_run = self.experiment, self.next_run
        return (
            (index, runs)
            for index, bench in list(enumerate(self._benches))[first:]
            for runs in chunks(self._runs, bench.task_size, next_run if index == first else 0)
        )

    def add(self, tallies: list[Tally]) -> None:
        """The next task's."""
        self.is_whole = False
        for log, tally in zip(self.logs[self.experiment], tallies, strict=True):
            log.add(tally.means, tally.failures)
        sums = [replace(tally, means=[], failures=[]) for tally in tallies]
        self.totals = added(self.totals, sums) if self.totals else sums
        self.next_run = min(self.next_run + self._benches[self.experiment].task_size, self._runs)
        self.is_whole = True

    def close_experiment(self, entries: dict[int, Entry]) -> None:
        self.is_whole = False
        self.entries |= entries
        self.experiment, self.next_run, self.totals = self.experiment + 1, 0, []
        self.is_whole = True

    def restart_experiment(self) -> None:
        self.next_run, self.totals = 0, []
        for logs in self.logs[self.experiment : self.experiment + 1]:
            logs[:] = [RunLog(self._spool) for _ in logs]
