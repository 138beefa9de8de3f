"""The keys of a campaign file."""

from typing import Any

from testbed.plugins.settings import Settings, parameter

MOST_RUNS = 10_000_000


class CampaignKeys(Settings):
    scenario: Any = parameter(..., "A registered name, or file.py:Name.")
    title: str = parameter("", "Heads the reports.")
    description: str = parameter("", "Stands under the title.")
    runs: int = parameter(1000, "Runs of each case.", ge=1, le=MOST_RUNS)
    seed: int = parameter(1, "With the run's number, it fixes all random numbers.", ge=0)
    score_from: float | None = parameter(None, "Start of the scored window.", unit="s")
    settling_limit: float | None = parameter(None, "Longest settling time.", unit="s", gt=0)
    parameters: dict[str, Any] = parameter({}, "The scenario's.")
    estimator: list[dict[str, Any]] = parameter([], "One table for each estimator.")
    sweep: dict[str, Any] = parameter({}, "Values for parameters, seed or LABEL.option.")


class EstimatorKeys(Settings):
    """The keys of an estimator's table that are not its options."""

    name: Any = parameter(..., "A registered name, or file.py:Name.")
    label: str | None = parameter(None, "Its name in the results.", min_length=1, max_length=200)
    require: list[str] = parameter([], "Scores that must pass.")
    timeout: float | None = parameter(
        None, "Longest time for one run; inf for no limit.", unit="s", gt=0, allow_inf_nan=True
    )
