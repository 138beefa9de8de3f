import runpy
from pathlib import Path

import testbed
from tests.support.campaigns import verdicts

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_textbook_filter_passes_and_its_slip_shows_in_nees_alone():
    right, slip = testbed.run(EXAMPLES / "own_estimator.toml", workers=2).cases
    assert set(verdicts(right).values()) == {"pass"}
    assert (verdicts(slip)["nees"], verdicts(slip)["nis"]) == ("fail", "pass")


def test_both_filters_pass_on_the_boat(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "own_scenario.py"), run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[:2] for line in lines] == [["ekf", "pass"], ["iekf", "pass"]]
    assert (tmp_path / "out/boat/report.html").exists()
