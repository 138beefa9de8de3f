import pytest

from reports.cases import cases_of
from reports.overview import outcome, worst_cases


@pytest.mark.parametrize(
    ("verdicts", "sentence"),
    [
        (["fail"], "The estimator fails on NIS."),
        (["pass", "pass"], "Both cases pass."),
        (["fail"] * 3, "All 3 cases fail."),
        (
            ["pass", "fail", "inconclusive", "fail"],
            "Of 4 cases, 2 fail, 1 is inconclusive and 1 passes.",
        ),
    ],
)
def test_the_outcome_counts_cases_by_their_worst_verdict(samples, verdicts, sentence):
    cases = [samples.case(scores={"nis": samples.score(verdict)}) for verdict in verdicts]
    assert outcome(cases_of({"command": "run", "cases": cases})) == sentence


def test_a_case_without_any_score_is_not_said_to_pass(samples):
    case = samples.case()
    case["scores"] = dict.fromkeys(case["scores"], samples.score("not-applicable", None, None))
    cases = cases_of(samples.results(case).summary)
    assert outcome(cases) == "The estimator has no score that applies."


def test_unmet_requirements_and_then_failures_are_chosen_first(samples):
    needed = samples.case("needed", {"nis": samples.score("inconclusive")}, require=["nis"])
    results = samples.results(samples.case(), samples.failing("a"), samples.failing("b"), needed)
    chosen = worst_cases(cases_of(results.summary), 2)
    assert [case.estimator for case in chosen] == ["a", "needed"]
