"""A comparison in the words that the terminal, the Markdown, the page and the XML all use."""

from dataclasses import dataclass
from typing import Any, TypeVar

from reports.cases import SCORE_TITLES, causes_of, point_text
from reports.spelling import NO_VALUE, one_line, with_unit
from testbed.comparison.check import WORST_FIRST, percent
from testbed.scores.verdict import count_of

HEADERS = ("Check", "Outcome", "Old", "New", "Change", "Interval", "Could see")
_OUTCOME_WORDS = {"regression": "WORSE", "improvement": "better", "no-change": "no change"}
_VERDICT_WORDS = {"not-applicable": "n/a"}
_MOST_CASES, _MOST_CHECKS = 200, 40


@dataclass(frozen=True)
class CheckText:
    title: str
    outcome: str
    figures: list[str]  # for the headers after "Outcome"
    reason: str

    @property
    def word(self) -> str:
        return _OUTCOME_WORDS.get(self.outcome, self.outcome)

    @property
    def row(self) -> list[str]:
        return [self.title, self.word, *self.figures]


@dataclass(frozen=True)
class ComparedCase:
    name: str
    outcome: str
    method: str
    checks: list[CheckText]
    diagnosis: list[str]

    @property
    def shown(self) -> list[CheckText]:
        return _worst(self.checks, _MOST_CHECKS)


_Item = TypeVar("_Item", CheckText, ComparedCase)


def compared_cases(summary: dict[str, Any]) -> list[ComparedCase]:
    return [
        ComparedCase(
            one_line(" at ".join(filter(None, (case["estimator"], point_text(case["point"]))))),
            case["outcome"],
            _method(case),
            list(map(_check, case["checks"])),
            diagnosis_lines(case),
        )
        for case in summary["cases"]
    ]


def shown_cases(cases: list[ComparedCase]) -> list[ComparedCase]:
    return _worst(cases, _MOST_CASES)


def diagnosis_lines(case: dict[str, Any]) -> list[str]:
    return list(map(str, causes_of(case)))


def headline(cases: list[ComparedCase]) -> str:
    worse = sum(case.outcome == "regression" for case in cases)
    better = sum(case.outcome == "improvement" for case in cases)
    of = "" if len(cases) == 1 else f" in {worse or better:,} of {len(cases):,} cases"
    if worse:
        return f"A regression{of}."
    return f"No regression, and an improvement{of}." if better else "No regression."


def findings(cases: list[ComparedCase], outcome: str) -> list[str]:
    return [
        f"{case.name}, {check.title}: {check.reason}"
        for case in shown_cases(cases)
        for check in case.shown
        if check.outcome == outcome
    ]


def remarks(summary: dict[str, Any], cases: list[ComparedCase]) -> list[str]:
    notes = list(map(one_line, summary["notes"]))
    if len(cases) > _MOST_CASES or any(len(case.checks) > _MOST_CHECKS for case in cases):
        notes.append(
            f"At most {_MOST_CASES} cases and {_MOST_CHECKS} checks of each are shown, with the "
            "regressions chosen first. result.json has them all."
        )
    return notes


def key(summary: dict[str, Any]) -> str:
    tolerance = summary["tolerance"]
    limit = f"the tolerance of {100 * tolerance:g}%" if tolerance else "zero"
    return (
        f"An rms error is worse if its whole interval lies above {limit}. If nothing has changed, "
        f"all the checks together raise a false alarm at most {summary['false_alarm_rate']:.1%} of "
        'the time. "Could see" is the smallest rise that would be caught 9 times in 10, at the '
        "scatter that these runs show."
    )


def sources(summary: dict[str, Any]) -> dict[str, str]:
    old, new = summary["old"], summary["new"]
    found = {
        label: f"{side['folder']}: {side['title']} (testbed {side['command']})"
        for label, side in (("Old", old), ("New", new))
    }
    changed = [
        f"{name} {version} to {new['versions'][name]}"
        for name, version in old["versions"].items()
        if new["versions"].get(name, version) != version
    ]
    found["Versions"] = ", ".join(changed) or "The same on both sides"
    return {label: one_line(text) for label, text in found.items()}


def _worst(items: list[_Item], most: int) -> list[_Item]:
    """No more than `most`, in their own order."""
    order = sorted(range(len(items)), key=lambda index: WORST_FIRST.index(items[index].outcome))
    return [items[index] for index in sorted(order[:most])]


def _method(case: dict[str, Any]) -> str:
    if not case["method"]:
        return ""
    runs = f"{count_of(case['old']['runs'], 'old run')} and {case['new']['runs']:,} new."
    return one_line(f"{runs} {case['method']}")


def _check(check: dict[str, Any]) -> CheckText:
    kind, name = check["kind"], one_line(check["name"])
    titles = {"rmse": f"rms {name}", "joint": "rms, jointly", "score": SCORE_TITLES.get(name, name)}
    values = [with_unit(check[side], one_line(check["unit"])) for side in ("old", "new")]
    if kind == "failed_runs":
        values = [f"{check[side]:,}" for side in ("old", "new")]
    if check["verdicts"]:
        words = (_VERDICT_WORDS.get(verdict, verdict) for verdict in check["verdicts"])
        values = [
            f"{w} {v}".removesuffix(f" {NO_VALUE}") for w, v in zip(words, values, strict=True)
        ]
    change = NO_VALUE if check["change"] is None else percent(check["change"])
    interval, detectable = NO_VALUE, NO_VALUE
    if check["interval"]:
        interval = " to ".join(map(percent, check["interval"]))
        detectable = percent(check["detectable"], signed=False)
    figures = [*values, change, interval, detectable]
    return CheckText(titles.get(kind, name), check["outcome"], figures, one_line(check["reason"]))
