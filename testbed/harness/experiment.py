"""The parts that a campaign resolves into."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from testbed.core.model import Problem
from testbed.errors import InputError
from testbed.harness.entrants import Entrant
from testbed.plugins.estimator import Estimator
from testbed.plugins.scenario import Scenario


@dataclass
class Setting:
    """A scenario at one set of parameters. All its seeds share one compiled model."""

    scenario: Scenario

    @cached_property
    def problem(self) -> Problem:
        problem = self.scenario.problem()
        if not isinstance(problem, Problem):
            raise InputError(f"the scenario's problem must be a Problem, not {type(problem)}")
        return problem


@dataclass
class Experiment:
    """One set of records, and the different estimators that see it."""

    setting: Setting
    seed: int
    estimators: list[Estimator] = field(default_factory=list)


@dataclass(frozen=True)
class Case:
    """One estimator at one point of the sweep. Cases that would be alike share their work."""

    entrant: Entrant
    point: dict[str, Any]
    experiment: int
    estimator: int
