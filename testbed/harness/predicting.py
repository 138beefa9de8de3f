"""What is known of a case before any run."""

from collections.abc import Sequence

from testbed.core.arrays import Floats
from testbed.core.model import Problem
from testbed.engine.compiler import slow_path_notes
from testbed.harness.campaign import Campaign
from testbed.harness.experiment import Case
from testbed.linear.modes import ModalModel
from testbed.plugins.constant_gain import ConstantGainEstimator, Prediction
from testbed.scores.verdict import figure


def predict(campaign: Campaign, case: Case, time: Floats) -> Prediction | None:
    experiment = campaign.experiments[case.experiment]
    estimator = experiment.estimators[case.estimator]
    if not isinstance(estimator, ConstantGainEstimator):
        return None
    with campaign.origin.blaming(case.entrant.section):
        return estimator.prediction(experiment.setting.problem, time)


def problem_notes(problem: Problem) -> list[str]:
    own = problem.model.notes if isinstance(problem.model, ModalModel) else ()
    return [*slow_path_notes(problem), *own]


def unsettled_notes(
    cases: Sequence[Case], predictions: Sequence[Prediction | None], score_from: float | None
) -> list[str]:
    """For the observers that are scored before their claims can hold."""
    times: dict[str, float] = {}
    for case, prediction in zip(cases, predictions, strict=True):
        if prediction and (time := prediction.get("transient_time", 0.0)) > (score_from or 0.0):
            times[case.entrant.label] = max(time, times.get(case.entrant.label, 0.0))
    return [
        f"{label!r} takes up to {figure(time)} s to settle, and what it claims holds only after "
        f"that. It is scored from {score_from or 0:g} s, so its transient counts against it. "
        "score_from moves that start."
        for label, time in times.items()
    ]
