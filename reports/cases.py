"""A summary's cases in the words that the terminal, the Markdown and the page all use."""

from dataclasses import dataclass
from typing import Any

from reports.constants import constant_rows
from reports.replay_command import replay_command
from reports.spelling import (
    compact,
    duration,
    many_lines,
    number,
    one_line,
    shortened,
    toml_value,
    with_unit,
)
from testbed.scores.verdict import SCORE_NAMES, count_of

SCORE_TITLES = dict(
    zip(SCORE_NAMES, ("NEES", "NIS", "Whiteness", "Bias", "Settling", "Cramér-Rao"), strict=True)
)
_SCORE_UNITS = {"settling_time": "s"}
_VERDICT_WORDS = {"fail": "FAIL", "not-applicable": "n/a"}
_CAUSE_TITLES = {
    "initial-covariance": "Wrong initial covariance",
    "covariance-update": "Wrong covariance update",
    "angle-wrapping": "Angle not wrapped",
    "unknown": "Cause unknown",
}
_WORST_FIRST = ("fail", "inconclusive", "pass", "not-applicable")
_LONGEST_SETTING = 40
MOST_RMS_ERRORS = 24
_MOST_FAILURES = 5


@dataclass(frozen=True)
class ScoreText:
    name: str
    verdict: str
    value: str  # empty if there is none, and likewise the interval
    interval: str
    reason: str
    required: bool

    @property
    def title(self) -> str:
        return SCORE_TITLES[self.name]

    @property
    def word(self) -> str:
        return _VERDICT_WORDS.get(self.verdict, self.verdict)


@dataclass(frozen=True)
class CauseText:
    cause: str
    evidence: str

    @property
    def title(self) -> str:
        return _CAUSE_TITLES.get(self.cause, self.cause.replace("-", " ").capitalize())

    def __str__(self) -> str:
        return f"{self.title}. {self.evidence}"


@dataclass(frozen=True)
class CaseText:
    index: int
    estimator: str
    point: str
    runs: int
    scores: list[ScoreText]
    rms_errors: dict[str, str]  # by the state's own name, with units
    constants: list[list[str]]  # a table with its header, or nothing
    failed_runs: int
    failures: list[str]  # the first few
    replay: str
    is_predicted: bool  # Then its errors stand beside the predicted ones.
    causes: list[CauseText]  # the likeliest first
    worst_run: str
    worst_replay: str
    cost: str  # of one step; empty if it is not known
    traceback: str = ""  # of the first failed run that has one
    traceback_title: str = ""

    @property
    def name(self) -> str:
        return f"{self.estimator} at {self.point}" if self.point else self.estimator

    @property
    def worst(self) -> ScoreText:
        """The first score that has the worst verdict."""
        return min(self.scores, key=lambda score: _WORST_FIRST.index(score.verdict))

    @property
    def unmet(self) -> list[ScoreText]:
        return [score for score in self.scores if score.required and score.verdict != "pass"]

    @property
    def urgency(self) -> tuple[bool, int]:
        """Sorts the cases that miss a requirement first, and then the other failing ones."""
        return not self.unmet, _WORST_FIRST.index(self.worst.verdict)

    @property
    def failure_count(self) -> str:
        return f"{self.failed_runs:,} of {count_of(self.runs, 'run')} failed"

    @property
    def rms_line(self) -> str:
        errors = [f"{one_line(state)} {error}" for state, error in self.rms_errors.items()]
        if (more := len(errors) - MOST_RMS_ERRORS) > 0:
            errors[MOST_RMS_ERRORS:] = [f"and {more:,} more in summary.json"]
        return "; ".join(errors)


def cases_of(summary: dict[str, Any]) -> list[CaseText]:
    return [
        CaseText(
            index,
            one_line(case["estimator"]),
            point_text(case["point"]),
            case["runs"],
            [_score(name, case["scores"][name], name in case["require"]) for name in SCORE_NAMES],
            {
                state: with_unit(error, one_line(case["units"].get(state, "")))
                for state, error in case["rmse"].items()
                if state not in case.get("constants", ())
            },
            constant_rows(case.get("constants", {})),
            case["failed_runs"],
            [
                one_line(f"Run {failure['run']}: {failure['error']}")
                for failure in case["failures"][:_MOST_FAILURES]
            ],
            one_line(replay_command(summary, case)),
            "predicted" in case,
            causes_of(case),
            *_worst_run(summary, case),
            duration(summary["step_seconds"][index]) if "step_seconds" in summary else "",
            *_first_traceback(case, [h for h in summary.get("hangs", ()) if h["case"] == index]),
        )
        for index, case in enumerate(summary["cases"])
    ]


def causes_of(case: dict[str, Any]) -> list[CauseText]:
    entries = case.get("diagnosis", ())
    return [CauseText(one_line(each["cause"]), one_line(each["evidence"])) for each in entries]


def point_text(point: dict[str, Any]) -> str:
    return ", ".join(_setting(key, value) for key, value in point.items())


def _worst_run(summary: dict[str, Any], case: dict[str, Any]) -> tuple[str, str]:
    if not (worst := case.get("worst_run")) or case["runs"] < 2:
        return "", ""
    size = number(worst["value"])
    words = f"a {worst['by'].upper()} of {size}"
    if worst["by"] == "error":
        words = f"{size} times the rms error of all"
    text = f"The worst is run {worst['run']}, with {words}."
    return one_line(text), one_line(replay_command(summary, case, worst))


def _first_traceback(case: dict[str, Any], hangs: list[dict[str, Any]]) -> tuple[str, str]:
    stacks = {hang["run"]: hang["traceback"] for hang in hangs}
    for failure in case["failures"]:
        if text := failure.get("traceback") or stacks.get(failure["run"]):
            seed = "" if failure["seed"] is None else f" with seed {failure['seed']}"
            return many_lines(text), one_line(f"Run {failure['run']}{seed}:")
    return "", ""


def _setting(key: str, value: Any) -> str:
    spelt = value if isinstance(value, str) else toml_value(value)
    spelt = spelt.removesuffix(".0") if isinstance(value, float) else spelt
    if isinstance(value, float) and abs(value) >= 1e7 and float(f"{value:g}") == value:
        spelt = compact(value)
    return one_line(f"{key}={shortened(spelt, _LONGEST_SETTING)}")


def _score(name: str, score: dict[str, Any], required: bool) -> ScoreText:
    unit, reason = _SCORE_UNITS.get(name, ""), one_line(score["reason"])
    if score.get("predicted") is not None:
        reason += f" The slowest pole predicts {with_unit(score['predicted'], unit)}."
    value = "" if score["value"] is None else with_unit(score["value"], unit)
    low, high = score["interval"] or (None, None)
    return ScoreText(name, score["verdict"], value, _interval(low, high, unit), reason, required)


def _interval(low: float | None, high: float | None, unit: str) -> str:
    if low is None:
        return "" if high is None else f"at most {with_unit(high, unit)}"
    if high is None:
        return f"at least {with_unit(low, unit)}"
    return f"{number(low)} to {with_unit(high, unit)}"
