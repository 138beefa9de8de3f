import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from testbed.cli.main import main


@pytest.fixture(autouse=True)
def flight(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    alpha, q, noise = np.random.default_rng(0).normal(size=(3, 200))
    table = np.c_[np.arange(200), alpha, q, 1 - 2 * alpha + alpha * q + 0.01 * noise]
    np.savetxt("flight.csv", table, delimiter=",", header="t,alpha,q,Cm")


def invoke(line):
    return CliRunner().invoke(main, f"regress flight.csv {line}".split(), catch_exceptions=False)


def test_the_result_is_printed_and_written():
    done = invoke("--y Cm --degree 2 --f-enter 12 --no-report")
    result = json.loads(Path("out/flight-regress/result.json").read_text())
    assert done.exit_code == 0
    assert next(iter(result.items())) == ("format", 1)
    values = {name: term["value"] for name, term in result["terms"].items()}
    assert values == pytest.approx({"intercept": 1, "alpha": -2, "alpha*q": 1}, abs=0.003)
    assert [(step["action"], step["term"]) for step in result["steps"]] == [
        ("add", "alpha"),
        ("add", "alpha*q"),
    ]
    term = result["terms"]["alpha*q"]
    row = [f"{term['value']:.7g}", f"{term['sigma']:.4g}", f"{term['sigma_coloured']:.4g}"]
    assert ["alpha*q", *row] in [line.split()[:4] for line in done.stdout.splitlines()]
    assert f"{result['statistics']['press']:.5g}" in done.stdout


def test_every_flag_reaches_the_function():
    flags = (
        "--f-enter 7 --f-leave 5 --f-test coloured --min-gain 0.1 --method normal --no-intercept"
    )
    invoke(f"--y Cm --x alpha --hold q --all --rate 2 --from 10 --to 20 --out here {flags}")
    result = json.loads(Path("here/result.json").read_text())
    assert (list(result["terms"]), result["rows"], result["steps"]) == (["q", "alpha"], 21, [])
    assert list(result["options"].values()) == [
        10,
        20,
        True,
        7,
        5,
        "coloured",
        0.1,
        "normal",
        False,
    ]


def test_a_starting_term_may_leave():
    invoke(
        "--y Cm --x alpha --x alpha*q --start-with Q*ALPHA --start-with q --f-enter 12 --out here"
    )
    steps = json.loads(Path("here/result.json").read_text())["steps"]
    assert {(step["action"], step["term"]) for step in steps} == {("add", "alpha"), ("remove", "q")}


def test_bad_input_is_one_message():
    done = invoke("--y Cm --x alpah^2")
    assert done.exit_code == 2
    assert done.stderr == (
        "Error: flight.csv: there is no column 'alpah', which the term 'alpah^2' needs. "
        "Did you mean 'alpha'?\n"
    )
