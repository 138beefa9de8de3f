import re
import subprocess
import sys
import tomllib
from pathlib import Path

from reports import terminal
from scenarios.aircraft.manoeuvres import USUAL_MANOEUVRES, Manoeuvre
from testbed.harness.replaying import Replay, Replayed
from testbed.harness.simulating import Simulation
from testbed.plugins.catalogue import Entry, Parameter


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_row_holds_each_verdict_with_its_value(samples):
    results = samples.results(samples.failing(point={"sigma": 25.0}))
    lines = squeezed(terminal.results_text(results))
    assert lines[0] == "A study"
    assert "bad sigma=25 FAIL 2,560 pass 1.00 pass 1.00 FAIL 29.2 pass 1.00 s pass 1.00" in lines
    assert "bad sigma=25 5.10 ft" in lines


def test_the_reason_is_that_of_the_first_failing_or_else_inconclusive_score(samples):
    unsure = samples.score("inconclusive", None, None, "Too few runs.")
    both = {"nees": samples.score("inconclusive"), "nis": samples.score("fail", reason="Too big.")}
    cases = samples.case(), samples.case("few", {"bias": unsure}), samples.case("both", both)
    text = terminal.results_text(samples.results(*cases, samples.failing()))
    assert squeezed(text.partition("Why\n")[2]) == [
        *("few: Bias inconclusive", "Too few runs."),
        *("both: NIS FAIL", "Too big."),
        *("bad: NEES FAIL", "Overconfident."),
    ]


def test_failed_runs_requirements_and_notes_are_told(samples):
    results = samples.results(samples.crashing(require=["nees", "nis"]), notes=["It is slow."])
    assert squeezed(terminal.results_text(results).partition("Failed runs\n")[2]) == [
        "bad: 2 of 200 runs failed",
        "Run 7: it broke",
        "Replay it: testbed run study.toml --replay 7 --seed 3",
        *("", "Required, but not passed", "bad: NEES (FAIL)"),
        *("", "Notes", "It is slow."),
    ]


def test_many_states_do_not_widen_the_table(samples):
    case = samples.case(rmse={f"x{i}": 1.0 for i in range(270)})
    text = terminal.results_text(samples.results(case))
    assert max(map(len, text.splitlines())) <= 120
    assert "264 more states" in text


def test_no_control_character_reaches_the_terminal(samples):
    text = "a\x1b[2J\r\x07\x9b"
    entries = [Entry("scenario", text, text, (Parameter(text, text, text, text),), text)]
    outputs = (
        terminal.results_text(samples.saying(text)),
        terminal.catalogue_table(entries),
        terminal.descriptions(entries),
        terminal.simulation_table(Simulation(Path(text), Path(text), 1, 1, [text])),
        terminal.replay_table(Replay(None, None, {text: Replayed(None, 1, text, text)}, [text])),
    )
    for output in outputs:
        assert r"a\x1b[2J" in output
        assert not re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", output)


def test_descriptions_spell_defaults_as_a_campaign_would():
    defaults = {"F": ..., "gate": None, "method": "rk4", "joint": False, "dt": 1.0}
    parameters = tuple(Parameter(key, value, "s", "word " * 40) for key, value in defaults.items())
    entries = [Entry("estimator", "ekf", "A filter.", parameters)]
    text = terminal.descriptions([*entries, Entry("campaign", "demo", "", text="a = 1\nb = 2\n")])
    for row in ("F required s", "gate unset s", 'method "rk4" s', "joint false s", "dt 1.0 s"):
        assert any(line.startswith(row) for line in squeezed(text))
    assert max(map(len, text.splitlines())) <= 120
    assert text.endswith("demo (campaign)\n\na = 1\nb = 2")
    assert "estimator ekf A filter." in squeezed(terminal.catalogue_table(entries))


def test_a_simulation_names_its_files():
    text = terminal.simulation_table(Simulation(Path("m.csv"), Path("t.csv"), 2000, 300, []))
    assert squeezed(text)[2:] == ["measurements 2,000 300 m.csv", "truth 2,000 300 t.csv"]


def test_a_replay_gives_rows_then_tracebacks_then_notes():
    replayed = {
        "good": Replayed(None, 1.0, "", ""),
        "bad": Replayed(None, float("nan"), "it raised", "Traceback\n  line 3\n"),
    }
    assert squeezed(terminal.replay_table(Replay(None, None, replayed, ["Slow."])))[2:] == [
        *("good 1.00 none raised", "bad - it raised", ""),
        *("bad:", "Traceback", "line 3", ""),
        *("Notes", "Slow."),
    ]


def test_it_imports_nothing_heavy():
    script = "import sys, reports.terminal; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"matplotlib", "jinja2", "numba"} & set(loaded)


def test_a_long_default_stands_below_the_table_as_toml():
    parameter = Parameter("manoeuvres", USUAL_MANOEUVRES, "", "Inputs.")
    entry = Entry(kind="scenario", name="aircraft", summary="", parameters=(parameter,))
    text = terminal.descriptions([entry])
    assert max(map(len, text.splitlines())) <= 120
    shown = tomllib.loads(text.split("\n\n")[-1])["manoeuvres"]
    assert [Manoeuvre(**each) for each in shown] == list(USUAL_MANOEUVRES)
