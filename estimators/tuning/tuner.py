"""Tunes a campaign's estimators in turn, and chooses the levels of each.

With simulated runs, the scenario's Q and R are the truth, so only an estimator's options may
change. With recorded data on `linear`, the first estimator finds Q and R for the whole campaign.
"""

from collections.abc import Callable
from typing import Any

from estimators.tuning import levels as free
from estimators.tuning.fitting import MOST_LEVELS, Fit, fit
from estimators.tuning.likelihood import NotTunable
from estimators.tuning.sample import Sample, simulated
from estimators.tuning.search import is_clearly_improvable
from testbed import Estimator, Problem
from testbed.harness.campaign import Campaign
from testbed.harness.origin import TOP

_NO_SCALES = (
    "it does not take q_scale and r_scale, as a ModelEstimator or StepEstimator does. Without "
    "them, only the first estimator can be tuned, on 'linear' and with --data"
)
_OTHER_PROPORTIONS = (
    "The data contradict the proportions within Q or R, so each state and channel has its own "
    "level. To keep the proportions, give --common."
)


class Tuner:
    def __init__(
        self,
        plan: Campaign,
        recording: Sample | None,
        each: bool | None,
        all_runs: bool,
        tick: Callable[[], object],
    ) -> None:
        self._plan, self._recording, self._each = plan, recording, each
        self._all_runs, self._tick = all_runs, tick
        self.tuned: dict[str, Estimator] = {}
        self.cases: list[dict[str, Any]] = []
        self.notes: list[str] = []
        self.identified: Problem | None = None
        self.parameters_from: str | None = None
        for case in plan.first_cases:
            label = case.entrant.label
            try:
                found = self._tune(label, plan.experiments[0].estimators[case.estimator])
            except NotTunable as reason:
                self.notes.append(f"{label!r} is not tuned, because {str(reason).rstrip('.')}.")
            else:
                self.cases.append({"estimator": label, "point": case.point, **found})
        if not self.cases:
            raise plan.origin.error(TOP, "", f"there is nothing to tune. {' '.join(self.notes)}")
        if self.identified and len(plan.entrants) > 1:
            self.notes.append(
                f"Q and R in tuned.toml are those of {self.parameters_from!r}. The factors of "
                "later estimators apply to them."
            )

    def _tune(self, label: str, estimator: Estimator) -> dict[str, Any]:
        if self._recording and self._plan.keys.scenario == "linear" and not self.identified:
            found = self._identify(estimator, self._recording)
            noise = free.assumed_noise(*found.tuned)
            self.identified = free.with_noise(self._recording.problem, *noise)
            self.tuned[label], self.parameters_from = free.unscaled(found.tuned[0]), label
            return found.case
        if not free.has_scales(estimator):
            raise NotTunable(_NO_SCALES)
        sample = self._recording or simulated(self._plan, estimator, self._all_runs)
        scenario = self._plan.experiments[0].setting.scenario
        choose = free.state_levels if self._each and not self.identified else free.common_levels
        levels = choose(estimator, self.identified or sample.problem)
        found = fit(levels, sample, not self._recording and scenario.has_fixed_truth(), self._tick)
        self.tuned[label] = found.tuned[0]
        return found.case

    def _identify(self, estimator: Estimator, sample: Sample) -> Fit:
        by_name = free.model_levels(estimator, sample.problem)
        if self._each:
            return fit(by_name, sample, False, self._tick)
        choose = free.common_levels if free.has_scales(estimator) else free.model_factors
        common = fit(choose(estimator, sample.problem), sample, False, self._tick)
        if self._each is False or len(by_name.start) > MOST_LEVELS:
            return common
        if not is_clearly_improvable(free.model_levels(*common.tuned), sample, self._tick):
            return common
        found = fit(by_name, sample, False, self._tick)
        found.case["notes"].insert(0, _OTHER_PROPORTIONS)
        return found
