"""The command, its pages, and JUnit XML as junitparser reads it."""

import json
from pathlib import Path

import pytest
from junitparser import Failure, JUnitXml
from markdown_it import MarkdownIt

import testbed
from tests.support.campaigns import as_toml, linear
from tests.support.comparisons import MISTUNED, compared, invoke, named


def read(path):
    """The tests by class and name. The totals that the file states must be true."""
    (suite,) = JUnitXml.fromfile(str(path))
    tests = {(test.classname, test.name): test for test in suite}
    skipped = sum(test.is_skipped for test in tests.values())
    assert (suite.tests, suite.failures, suite.skipped) == (len(tests), len(failed(tests)), skipped)
    return tests


def failed(tests):
    return {key for key, test in tests.items() if any(isinstance(r, Failure) for r in test.result)}


def test_a_regression_exits_1_and_is_in_every_output(ran):
    result = invoke("compare", ran(), ran(MISTUNED), "--out", "both", "--junit", "ci/tests.xml")
    assert result.exit_code == 1
    case = compared(ran(), ran(MISTUNED))
    reason = case["checks"]["position"]["reason"]
    assert reason in result.stdout
    assert reason in Path("both/report.html").read_text()
    assert reason in MarkdownIt().render(Path("both/report.md").read_text())
    assert json.loads(Path("both/result.json").read_text())["passed"] is False
    tests = read("ci/tests.xml")
    assert len(failed(tests)) == len(named(case, "regression"))
    assert reason in tests["compare.ekf", "rms position"].result[0].text


def test_no_regression_exits_0_and_leaves_no_stale_page(ran):
    invoke("compare", ran(), ran(MISTUNED), "--out", "both", "--junit", "tests.xml")
    line = ("--out", "both", "--junit", "tests.xml", "--no-report")
    result = invoke("compare", ran(MISTUNED), ran() / "summary.json", *line)
    assert result.exit_code == 0 and "No regression, and an improvement." in result.stdout
    assert [path.name for path in Path("both").iterdir()] == ["result.json"]
    assert not failed(read("tests.xml"))


@pytest.mark.parametrize("require", [[], ["nis"]])
def test_a_campaigns_xml_fails_exactly_when_the_command_does(require):
    campaign = linear(MISTUNED | {"require": require}, runs=40, sweep={"dt": [1, 2]})
    Path("study.toml").write_text(as_toml(campaign))
    result = invoke("run", "study.toml", "--no-report", "--junit", "out/study/tests.xml")
    tests = read("out/study/tests.xml")
    assert result.exit_code == len(require)
    assert failed(tests) == {("linear.ekf", f"{n} at dt={dt}") for n in require for dt in (1, 2)}
    assert "not required" in tests["linear.ekf", "nees at dt=1"].result[0].message
    assert tests["linear.ekf", "settling_time at dt=1"].is_passed


def test_awkward_labels_stay_text():
    labels = ['<script>"a"&</script>', "a|b ]]> *c*", "=1+1", "007", "高度,;"]
    for name, options in (("old", {}), ("new", {"q_scale": 0.1})):
        campaign = linear(*({"label": label} | options for label in labels), runs=20)
        testbed.run(campaign, workers=1, out=name, report=False).write_junit(f"{name}.xml")
    comparison = testbed.compare("old", "new", out="both")
    comparison.write_junit("both.xml")
    assert [case["estimator"] for case in comparison.cases] == labels
    assert {owner for owner, _ in read("new.xml")} == {f"linear.{label}" for label in labels}
    assert {owner for owner, _ in failed(read("both.xml"))} == {f"compare.{x}" for x in labels}
    assert "<script>" not in Path("both/report.html").read_text()
    page = MarkdownIt().render(Path("both/report.md").read_text())
    assert "<script>" not in page and "<h2>a|b ]]&gt; *c*</h2>" in page


def test_characters_that_xml_forbids_do_not_spoil_the_file(ran):
    results = testbed.Results.load(ran())
    results.cases[0]["scores"]["nis"]["reason"] = "a\x00\x1b[0m\ud800\ufffe\uffffz"
    results.write_junit("tests.xml")
    assert read("tests.xml")["linear.ekf", "nis"].system_out.startswith("pass: a")
