"""The filter's pass over one batch of runs, by itself or as the first half of a smoother."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.kalman.kernel import filter_runs
from estimators.kalman.lanes import filter_in_lanes, fits_lanes
from estimators.kalman.plain_kernel import filter_plain_runs
from testbed.core.arrays import Floats, Indices
from testbed.core.model import Problem
from testbed.engine.adjoints import Trail, new_trail
from testbed.engine.compiler import CompiledModel
from testbed.engine.iteration import Iteration
from testbed.engine.schemes import Scheme
from testbed.engine.workspace import Data, Histories, Noise, Workspace, new_workspace

_NO_TRAIL = new_trail(0, 0, 0, 0)


@dataclass(frozen=True)
class Forward:
    problem: Problem
    noise: Noise
    scheme: Scheme
    gate: float
    iteration: Iteration
    data: Data
    out: Histories
    starts: Floats  # (runs, n): the prior's mean

    @cached_property
    def workspace(self) -> tuple[Workspace, CompiledModel]:
        return new_workspace(self.problem, self.noise, self.scheme)

    def filter_all(self) -> None:
        runs = np.arange(len(self.out.mean))
        settings = self.problem, self.noise, self.scheme
        if self.iteration.most == 1 and fits_lanes(*settings, self.data.dt):
            runs = filter_in_lanes(*settings, self.gate, self.starts, self.data, self.out)
        if len(runs) and self.iteration.most == 1 and self.workspace[0].plain.is_allowed:
            runs = runs[self._filter_plain(runs) :]
        if len(runs):
            self.filter(runs)

    def filter(self, runs: Indices, trail: Trail = _NO_TRAIL) -> None:
        """Fill these runs of `out`, and a trail that has room for them."""
        (work, compiled), prior = self.workspace, self.starts
        x = np.empty(prior.shape[1])
        filter_runs(work, self.iteration, self.gate, prior, self.data, runs, x, self.out, trail)
        compiled.raise_errors()

    def _filter_plain(self, runs: Indices) -> int:
        (work, compiled), prior = self.workspace, self.starts
        x, correction = np.empty((2, prior.shape[1]))
        done = filter_plain_runs(work, self.gate, prior, self.data, runs, x, correction, self.out)
        compiled.raise_errors()
        return done
