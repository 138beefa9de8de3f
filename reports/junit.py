"""JUnit XML, for a CI server. It has a failure exactly when the command exits with 1.

GitLab shows a test's class and name but not its suite, drops tests whose names repeat, and shows
a failure's text but not its message. Jenkins groups by the class up to its last dot.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reports.cases import cases_of, point_text
from reports.comparison.wording import compared_cases, diagnosis_lines
from reports.spelling import NO_VALUE, one_line
from testbed.io.output import REPORT_MARK


class _Test(NamedTuple):
    case: dict[str, Any]
    name: str
    result: str  # "failure", "skipped", or empty for a pass
    message: str
    details: list[str]


def render(summary: dict[str, Any]) -> str:
    tests = list(_changes(summary) if summary["command"] == "compare" else _scores(summary))
    results = Counter(test.result for test in tests)
    counts = {"tests": str(len(tests)), "failures": str(results["failure"]), "errors": "0"}
    root = Element("testsuites", counts, name=f"testbed {summary['command']}")
    suite = SubElement(root, "testsuite", counts, name=_text(summary["title"]))
    suite.attrib |= {"skipped": str(results["skipped"]), "time": f"{summary.get('seconds', 0):.3f}"}
    taken: Counter[tuple[str, str]] = Counter()
    for test in tests:
        group = summary["command"] if summary["command"] == "compare" else test.case["scenario"]
        owner = _text(f"{group or summary['command']}.{test.case['estimator']}")
        name = _text(" at ".join(filter(None, (test.name, point_text(test.case["point"])))))
        taken[owner, name] += 1
        name += f" ({taken[owner, name]})" if taken[owner, name] > 1 else ""
        element = SubElement(suite, "testcase", classname=owner, name=name, time="0")
        text = "\n".join(_text(line) for line in (test.message, *test.details) if line)
        if test.result:
            SubElement(element, test.result, message=_text(test.message)).text = text
        else:
            SubElement(element, "system-out").text = text
    indent(root)
    declaration = '<?xml version="1.0" encoding="utf-8"?>'
    return f"{declaration}\n<!-- {REPORT_MARK} -->\n{tostring(root, encoding='unicode')}\n"


def _scores(summary: dict[str, Any]) -> Iterator[_Test]:
    for case, text in zip(summary["cases"], cases_of(summary), strict=True):
        causes = [f"Diagnosis: {line}" for line in diagnosis_lines(case)]
        lost = [f"{text.failure_count}.", *text.failures[:1]] if text.failed_runs else []
        for score in text.scores:
            result = "" if score.verdict == "pass" else "failure" if score.required else "skipped"
            excused = ", but not required" if score.verdict == "fail" and not score.required else ""
            value = score.value and f"Value: {score.value}"
            value += f" ({score.interval})" if value and score.interval else ""
            details = [value, *lost, *(causes if result == "failure" or excused else ())]
            message = f"{score.verdict}{excused}: {score.reason}"
            yield _Test(case, score.name, result, message, details)


def _changes(summary: dict[str, Any]) -> Iterator[_Test]:
    for case, text in zip(summary["cases"], compared_cases(summary), strict=True):
        causes = [f"Diagnosis: {line}" for line in text.diagnosis]
        for check, words in zip(case["checks"], text.checks, strict=True):
            result = {"regression": "failure", "untested": "skipped"}.get(words.outcome, "")
            old, new = words.figures[:2]
            values = "" if old == new == NO_VALUE else f"Old: {old}. New: {new}."
            details = [values, text.method, *(causes if result == "failure" else ())]
            name = check["name"] if check["kind"] == "score" else words.title
            yield _Test(case, name, result, f"{words.outcome}: {words.reason}", details)


def _text(text: str) -> str:
    """With no character that XML forbids, and no tag by which a server would attach a file."""
    return one_line(text).replace("[[ATTACHMENT|", "[ [ATTACHMENT|")
