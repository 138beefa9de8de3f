"""A summary's cases in the words that the terminal, the Markdown and the page all use."""

from dataclasses import dataclass
from typing import Any

from reports.replay_command import replay_command
from reports.spelling import number, one_line, shortened, toml_value, with_unit
from testbed.scores.verdict import SCORE_NAMES, count_of

SCORE_TITLES = dict(
    zip(SCORE_NAMES, ("NEES", "NIS", "Whiteness", "Bias", "Settling", "Cramér-Rao"), strict=True)
)
_SCORE_UNITS = {"settling_time": "s"}
_VERDICT_WORDS = {"fail": "FAIL", "not-applicable": "n/a"}
_WORST_FIRST = ("fail", "inconclusive", "pass", "not-applicable")
_LONGEST_SETTING = 40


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
        return verdict_word(self.verdict)


@dataclass(frozen=True)
class CaseText:
    index: int
    estimator: str
    point: str
    runs: int
    scores: list[ScoreText]
    rms_errors: dict[str, str]  # by the state's own name, with units
    failed_runs: int
    failures: list[str]
    replay: str

    @property
    def name(self) -> str:
        return f"{self.estimator} at {self.point}" if self.point else self.estimator

    @property
    def worst(self) -> ScoreText:
        """The first score that has the worst verdict."""
        return min(self.scores, key=lambda score: _WORST_FIRST.index(score.verdict))

    @property
    def severity(self) -> int:
        """Sorts the failing cases first."""
        return _WORST_FIRST.index(self.worst.verdict)

    @property
    def failure_count(self) -> str:
        return f"{self.failed_runs:,} of {count_of(self.runs, 'run')} failed"


def cases_of(summary: dict[str, Any]) -> list[CaseText]:
    return [
        CaseText(
            index,
            one_line(case["estimator"]),
            ", ".join(_setting(key, value) for key, value in case["point"].items()),
            case["runs"],
            [_score(name, case["scores"][name], name in case["require"]) for name in SCORE_NAMES],
            {
                state: with_unit(error, one_line(case["units"].get(state, "")))
                for state, error in case["rmse"].items()
            },
            case["failed_runs"],
            [one_line(f"Run {each['run']}: {each['error']}") for each in case["failures"]],
            one_line(replay_command(summary, case)),
        )
        for index, case in enumerate(summary["cases"])
    ]


def verdict_word(verdict: str) -> str:
    return _VERDICT_WORDS.get(verdict, verdict)


def outcome(cases: list[CaseText]) -> str:
    """One sentence that counts the cases by their worst verdict."""
    phrases = {
        "fail": ("fails", "fail"),
        "inconclusive": ("is inconclusive", "are inconclusive"),
        "pass": ("passes", "pass"),
        "not-applicable": ("has no score that applies", "have no score that applies"),
    }
    verdicts = [case.worst.verdict for case in cases]
    if len(cases) == 1:
        alike = [score.title for score in cases[0].scores if score.verdict == verdicts[0]]
        which = "" if verdicts[0] == "not-applicable" else f" on {', '.join(alike)}"
        return f"The estimator {phrases[verdicts[0]][0]}{which}."
    counts = [
        f"{count:,} {forms[count > 1]}"
        for verdict, forms in phrases.items()
        if (count := verdicts.count(verdict))
    ]
    return f"Of {len(cases):,} cases, {', '.join(counts)}."


def unmet_requirements(cases: list[CaseText]) -> list[str]:
    """For each case that has any, the required scores that did not pass."""
    lines = []
    for case in cases:
        unmet = [score for score in case.scores if score.required and score.verdict != "pass"]
        if unmet:
            lines.append(f"{case.name}: {', '.join(f'{s.title} ({s.word})' for s in unmet)}")
    return lines


def _setting(key: str, value: Any) -> str:
    spelt = value if isinstance(value, str) else toml_value(value)
    spelt = spelt.removesuffix(".0") if isinstance(value, float) else spelt
    return one_line(f"{key}={shortened(spelt, _LONGEST_SETTING)}")


def _score(name: str, score: dict[str, Any], required: bool) -> ScoreText:
    unit, reason = _SCORE_UNITS.get(name, ""), one_line(score["reason"])
    if score.get("predicted") is not None:
        reason += f" The slowest pole predicts {with_unit(score['predicted'], unit)}."
    value = "" if score["value"] is None else with_unit(score["value"], unit)
    interval = _interval(*score["interval"] or (None, None), unit=unit)
    return ScoreText(name, score["verdict"], value, interval, reason, required)


def _interval(low: float | None, high: float | None, unit: str) -> str:
    if low is None:
        return "" if high is None else f"at most {with_unit(high, unit)}"
    if high is None:
        return f"at least {with_unit(low, unit)}"
    return f"{number(low)} to {with_unit(high, unit)}"
