"""One judged case: its entry in the summary, its curves, and the figures of its single runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from testbed.core.model import Problem
from testbed.diagnosis.causes import Evidence, diagnose
from testbed.harness.tracebacks import repeatable
from testbed.plugins.constant_gain import Prediction
from testbed.scores.curves import autocorrelation_json
from testbed.scores.judging import Rules, judge
from testbed.scores.runs import Failure, RunMeans
from testbed.scores.tally import Tally

MOST_FAILURES_NAMED = 20


@dataclass(frozen=True)
class Identity:
    scenario: str | None
    estimator: str
    point: dict[str, Any]
    seed: int | None = None
    require: Sequence[str] = ()


class Outcome:
    def __init__(
        self,
        identity: Identity,
        tally: Tally,
        rules: Rules,
        problem: Problem | None = None,
        prediction: Prediction | None = None,
    ) -> None:
        # The sample is large, and only the diagnosis needs it.
        self.identity, self._tally, self._rules = identity, replace(tally, sample=None), rules
        self._prediction = prediction
        self.quantities = tally.scored or ()
        self.means = RunMeans.joined(tally.means) if tally.means else None
        found = [
            *(self.means.diverged(tally.nees is not None) if self.means else []),
            *tally.failures,
        ]
        by_run = {failure.run: failure for failure in found}
        self.failures: list[Failure] = [by_run[run] for run in sorted(by_run)]
        self.scores = judge(tally, rules, self.failures)
        left_out = len(prediction.get("spillover", {}).get("modes", ())) if prediction else 0
        self.diagnosis = diagnose(
            Evidence(self.scores, tally.sample, problem, rules.fixed_truth, left_out)
        )

    def case(self) -> dict[str, Any]:
        identity = self.identity
        return {
            "scenario": identity.scenario,
            "estimator": identity.estimator,
            "point": identity.point,
            "runs": self._tally.runs,
            "failed_runs": len(self.failures),
            "failures": [
                {"run": failure.run, "seed": identity.seed, "error": failure.error}
                | ({"traceback": text} if (text := repeatable(failure.traceback)) else {})
                for failure in self.failures[:MOST_FAILURES_NAMED]
            ],
            "rmse": self._rms_errors(),
            "units": {quantity.name: quantity.unit for quantity in self.quantities},
            "constants": table.as_json() if (table := self._tally.constant_table) else {},
            "scores": {name: score.as_json() for name, score in self.scores.items()},
            "require": list(identity.require),
            "diagnosis": self.diagnosis,
            **(self._tally.response.as_json() if self._tally.response else {}),
            **({"predicted": self._prediction} if self._prediction else {}),
        }

    @np.errstate(all="ignore")
    def curves(self) -> dict[str, Any]:
        tally, timeline = self._tally, self._rules.timeline
        whiteness = None if tally.smoothed else tally.whiteness
        return {
            "time": timeline.curve_time,
            "scored_from": timeline.spans[0][0],
            "states": tally.error_curves.as_json() if tally.error_curves else {},
            "nees": tally.nees_curve and tally.nees_curve.as_json(),
            "nis": tally.nis_curve and tally.nis_curve.as_json(),
            "autocorrelation": autocorrelation_json(whiteness) if whiteness else {},
        }

    @np.errstate(all="ignore")
    def _rms_errors(self) -> dict[str, float]:
        if self.means is None:
            return {}
        squares = self.means.squared_errors
        rms = np.sqrt(np.nansum(squares, axis=0) / np.isfinite(squares).sum(axis=0))
        return {q.name: float(value) for q, value in zip(self.quantities, rms, strict=True)}
