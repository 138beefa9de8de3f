"""Folders that are old, saved again or damaged."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import testbed
from tests.support.comparisons import MISTUNED, compared, invoke, named
from tests.support.stored import FORMAT_1, keys_of


@pytest.fixture
def copy(ran):
    return Path(shutil.copytree(ran(), "copy"))


def test_stored_results_pair_with_todays_and_the_stored_result_keeps_its_keys():
    testbed.run(FORMAT_1 / "campaign.toml", out="today", report=False)
    found = testbed.compare(FORMAT_1, "today", out="both")
    assert [(case["paired"], case["outcome"]) for case in found.cases] == [(True, "no-change")] * 2
    stored = json.loads((FORMAT_1 / "comparison" / "result.json").read_text())
    assert keys_of(stored) <= keys_of(json.loads(Path("both/result.json").read_text()))


@pytest.mark.parametrize(
    "form",
    [
        {"sep": ";", "decimal": ",", "encoding": "utf-8-sig", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16", "float_format": "%.9g"},
        {"float_format": "%.4E"},
    ],
)
def test_runs_that_a_spreadsheet_sorted_and_saved_give_the_same_outcome(ran, copy, form):
    pd.read_csv(copy / "runs.csv").sort_values("nis").to_csv(copy / "runs.csv", index=False, **form)
    assert compared(copy, ran())["outcome"] == compared(ran(), copy)["outcome"] == "no-change"
    expected = named(compared(ran(), ran(MISTUNED)), "regression")
    assert named(compared(copy, ran(MISTUNED)), "regression") == expected


@pytest.mark.parametrize(
    ("name", "edit", "message"),
    [
        ("runs.csv", lambda text: "\n".join(text.split("\n")[:100]), "99 runs here, but 200"),
        ("runs.csv", lambda text: text.replace("0,ekf,7,", "0,ekf,8,"), "run '8' 2 times"),
        ("runs.csv", lambda text: text.replace("0,ekf,7,", "4,ekf,7,"), "line 9: summary.json has"),
        ("runs.csv", lambda text: text.replace("0,ekf,7,", "0,ekf,7,-"), "cannot be negative"),
        ("runs.csv", lambda text: text.replace("0,ekf,7,", "0,ekf,7,99"), "an rms error of"),
        ("runs.csv", lambda text: text.replace("mse.position", "place"), "mse.position"),
        ("summary.json", lambda text: text[:500], "this is not JSON"),
        ("summary.json", lambda text: "[]", "not a file of results"),
        ("summary.json", lambda text: '{"format": 2}', "later version"),
        ("summary.json", lambda text: text.replace('"rmse"', '"rms"'), "key cases.0.rmse"),
    ],
)
def test_a_damaged_file_is_named(ran, copy, name, edit, message):
    (copy / name).write_text(edit((copy / name).read_text()))
    result = invoke("compare", copy, ran())
    assert result.exit_code == 2
    assert str(copy / name) in result.stderr and message in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nowhere copy", "nowhere: there is no such folder"),
        ("copy .", "has no summary.json"),
        ("copy copy --out copy", "would be lost"),
        ("copy copy --junit copy/runs.csv", "not a JUnit file"),
        ("copy copy --out both --junit both/result.json", "end it in .xml"),
        ("copy copy --tolerance 5", "write 5% or 0.05"),
        ("copy copy --tolerance nan", "0 or more"),
        ("copy copy --tolerance=-1%", "0 or more"),
    ],
)
def test_a_wrong_command_is_refused_and_harms_nothing(copy, line, message):
    before = {path: path.read_bytes() for path in copy.iterdir()}
    result = invoke("compare", *line.split())
    assert result.exit_code == 2 and message in result.stderr
    assert {path: path.read_bytes() for path in copy.iterdir()} == before
