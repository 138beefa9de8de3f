"""An estimator, what it claims to do, and the search for a breach of each contract."""

import math
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any

from testbed.core.model import Problem
from testbed.core.quantity import as_names
from testbed.core.record import Record
from testbed.core.streams import Streams
from testbed.errors import InputError
from testbed.plugins.estimator import Estimator
from testbed.plugins.scenario import Scenario
from testbed.testing.contracts import CONTRACTS, large_system
from testbed.testing.features import FEATURES, lacking
from testbed.testing.search import Finding, Search, attempt
from testbed.testing.subject import NotApplicable, Subject, resolved


@dataclass
class Suite:
    estimator: Any
    without: Iterable[str] | Mapping[str, str] = ()
    lag: int | None = None
    scenario: Any = None
    tolerance: float = 1e-6
    examples: int = 50
    seed: int = 1

    def __post_init__(self) -> None:
        given = self.without
        self.reasons = dict(given) if isinstance(given, Mapping) else dict.fromkeys(as_names(given))
        self.absent = lacking(self.reasons, list(dict.fromkeys([*CONTRACTS, *FEATURES])))
        if not 0 < self.tolerance < math.inf:
            raise InputError(f"tolerance must be a positive number of sigmas, not {self.tolerance}")
        for name, value, least in (("examples", self.examples, 1), ("lag", self.lag or 0, 0)):
            if not isinstance(value, int) or value < least:
                raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")

    def breach_of(self, name: str, shrink: bool = True) -> Finding | None:
        """None if the contract holds. Raises `NotApplicable` if it could not be judged."""
        self._require_applicable(name)
        contract = CONTRACTS[name]

        def check(*arguments: Any) -> None:
            contract.check(self._subject.fresh(), *arguments)

        if self.scenario is not None:
            return attempt(check, (self._run,))
        search = Search(check, lambda choose: contract.case(choose, self.absent))
        finding = search.breach(self.examples, Random(f"{self.seed} {name}"), shrink)
        if name == "kalman" and not finding:
            return attempt(check, (large_system(self.absent),))
        return finding

    def message(self, name: str, finding: Finding) -> str:
        lines = [
            f"{type(self._subject.estimator).__name__} does not {CONTRACTS[name].promise}:",
            f"  {finding.breach}",
            f"on {finding.case!r}",
        ]
        if finding.breach.__cause__:
            lines.append("If it is not meant for such a case, name what it lacks in `without`.")
        return "\n".join(lines)

    def _require_applicable(self, name: str) -> None:
        if name in self.reasons:
            raise NotApplicable(self.reasons[name] or "it is named in `without`")
        if self.scenario is not None and not CONTRACTS[name].takes_scenarios:
            raise NotApplicable("it is judged on drawn systems, and a scenario was given")
        if name in self.absent:
            raise NotApplicable(self.reasons["transient"] or "a constant gain is not optimal there")
        if name == "nonlinear" and "discrete_time" in self.absent:
            raise NotApplicable("its systems are in discrete time")

    @cached_property
    def _subject(self) -> Subject:
        estimator = resolved(Estimator, self.estimator)
        lag = getattr(estimator, "lag", None) if self.lag is None else self.lag
        return Subject(estimator, self.tolerance, lag if isinstance(lag, int) else None)

    @cached_property
    def _run(self) -> "_ScenarioRun":
        return _ScenarioRun(resolved(Scenario, self.scenario), self.seed)  # type: ignore[type-abstract]


class _ScenarioRun:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario, self._seed = scenario, seed
        self._record = scenario.simulate(Streams(seed, [0]))[0][0]

    def problem(self) -> Problem:
        return self._scenario.problem()

    def record(self) -> Record:
        record = self._record
        y, u = deepcopy((record.measurements, record.input_values))
        return Record(record.time, record.channels, y, inputs=record.inputs, input_values=u)

    def __repr__(self) -> str:
        return f"run 0 of {type(self._scenario).__name__} with seed {self._seed}"
