import pytest
from click.testing import CliRunner

from testbed.cli.main import main
from testbed.harness.bench import Bench

CAMPAIGN = """\
scenario = "linear"
runs = 100

[parameters]
states = ["p", "v"]
channels = ["r"]
F = [[1, 1], [0, 1]]
H = [[1, 0]]
Q = [[1, 0], [0, 1]]
R = [[4]]
x0 = [0, 10]
P0 = [[9, 0], [0, 4]]
dt = 1
steps = 50

[[estimator]]
name = "ekf"

[[estimator]]
name = "iekf"
label = "second"
"""
LAST = 'label = "second"\n'


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    """The one line with which a command stops, before it has run anything."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Bench, "tally", lambda *_: pytest.fail("the work had started"))

    def message(*arguments, text=CAMPAIGN):
        (tmp_path / "c.toml").write_text(text)
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert (result.exit_code, result.stdout) == (2, "")
        (line,) = result.stderr.splitlines()
        return line

    return message


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("runs =", "rnus =", 2, "unknown key 'rnus'. Did you mean 'runs'?"),
        ("scenario =", "senario =", 1, "Did you mean 'scenario'?"),
        ("[parameters]", "[paramters]", 4, "Did you mean 'parameters'?"),
        ('"linear"', '"liner"', 1, "unknown scenario 'liner'. Did you mean 'linear'?"),
        ('"iekf"', '"iekff"', 20, "unknown estimator 'iekff'. Did you mean 'iekf'?"),
        ("steps =", "stpes =", 14, "Did you mean 'steps'?"),
        ("label =", "lable =", 21, "Did you mean 'label'?"),
        ('name = "iekf"', 'nmae = "iekf"', 20, "Did you mean 'name'?"),
        (LAST, LAST + "r_scal = 2", 22, "Did you mean 'r_scale'?"),
        (LAST, LAST + "r_scale = -2", 22, "r_scale should be greater than or equal to 0, not -2"),
        (LAST, LAST + 'require = ["ness"]', 22, "Did you mean 'nees'?"),
        (LAST, LAST + 'integrator = "rk5"', 22, "'rk4', 'euler' or 'forward_euler', not 'rk5'"),
        (LAST, LAST + "substeps = 2", 22, "no meaning for a model in discrete time"),
        (LAST, LAST + "process_noise = {w = 1}", 22, "no state 'w'"),
        (LAST, 'label = "EKF"', 21, "an earlier estimator has the label 'ekf'"),
        (LAST, LAST + "[sweep]\nstep = [1]", 23, "Did you mean 'steps'?"),
        (LAST, LAST + "[sweep]\nsecnd.gate = [1]", 23, "Did you mean 'second.gate'?"),
        (LAST, LAST + "[sweep]\nR = []", 23, "one or more values"),
        (LAST, LAST + "[sweep]\nR = [1, -1]", 23, "R is not positive semi-definite"),
        (LAST, LAST + "[sweep]\nseed = [1.5]", 23, "seed should be an integer"),
        ("runs = 100", "runs = 0", 2, "runs should be greater than or equal to 1, not 0"),
        ("runs = 100", 'runs = "100"', 2, "runs should be an integer, not '100'"),
        ("runs = 100", "runs = true", 2, "runs should be an integer"),
        ("runs = 100", "score_from = 51", 2, "the record ends at 50 s"),
        ("[[1, 1], [0, 1]]", "[[1, 1]]", 7, "F must have shape (2, 2), not (1, 2)"),
        ("[[1, 1], [0, 1]]", "[[1, 1], [0]]", 7, "rows of equal length"),
        ("[[1, 1], [0, 1]]", '[[1, 1], [0, "1"]]', 7, "F, item 2, item 2 should be a number"),
        ("[[1, 1], [0, 1]]", "[[1, 1], [0, nan]]", 7, "finite"),
        ("H = [[1, 0]]", "H = [[1], [0]]", 8, "H must have shape (1, 2), not (2, 1)"),
        ("Q = [[1, 0], [0, 1]]", "Q = 1", 9, "Q must have shape (2, 2)"),
        ("[[1, 0], [0, 1]]", "[[1, 2], [2, 1]]", 9, "Q is not positive semi-definite"),
        ("[[1, 0], [0, 1]]", "[[1, 0.5], [0, 1]]", 9, "Q is not symmetric"),
        ("[[9, 0], [0, 4]]", "[[9, 0], [0, -1e-30]]", 12, "P0 is not positive semi-definite"),
        ("[0, 10]", "[0, 10, 0]", 11, "x0 must have shape (2,)"),
        ('["p", "v"]', '["p", "p"]', 5, "the name 'p' 2 times"),
        ("dt = 1\n", "", 4, "the key 'dt' is required"),
        ("steps = 50", "steps = 10_000_000_000", 14, "steps should be less than"),
        ('"iekf"', '"mine.py:Filter"', 20, "there is no file mine.py"),
    ],
)
def test_a_fault_in_a_campaign_is_named_with_its_line(refusal, old, new, line, cause):
    assert old in CAMPAIGN
    message = refusal("run", "c.toml", text=CAMPAIGN.replace(old, new))
    assert message.startswith(f"Error: c.toml, line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run absent.toml", "absent.toml: "),
        ("run faling_object", "Did you mean 'falling_object'?"),
        ("run c", "Did you mean 'c.toml'?"),
        ("run c.toml --runs 0", "--runs: runs should be greater"),
        ("run c.toml --seed -1", "--seed: seed should be greater"),
        ("run c.toml --workers 0", "--workers must be 1 to"),
        ("run c.toml --replay -1", "--replay must be"),
        ("run c.toml --set stps=3", "--set stps: unknown key 'stps'. Did you mean 'steps'?"),
        ("run c.toml --set rnus=3", "Did you mean 'runs'?"),
        ("run c.toml --set gate=3", ".gate'"),
        ("run c.toml --set dt=fast", "--set dt: dt should be a number, not 'fast'"),
        ("run c.toml --out c.toml", "c.toml: this folder cannot be written: it is a file"),
        ("run c.toml --out c.toml/below", "this folder cannot be written"),
        ("simulate c.toml --out c.toml/below", "this folder cannot be written"),
        ("simulate c.toml --runs 0", "runs should be greater"),
        ("filter c.toml --data absent.csv", "absent.csv: "),
        ("score --estimates absent.csv", "absent.csv: "),
        ("list ekff", "Did you mean 'ekf'?"),
    ],
)
def test_a_fault_on_the_command_line_is_named(refusal, arguments, words):
    assert words in refusal(*arguments.split())


def test_broken_toml_is_named_with_its_line(refusal):
    assert "line 2" in refusal("run", "c.toml", text='scenario = "linear"\nruns = = 3\n')


def test_a_campaign_needs_an_estimator(refusal):
    assert "[[estimator]]" in refusal("run", "c.toml", text='scenario = "falling_object"')


def test_a_plug_in_that_cannot_load_is_named_with_its_line(refusal, tmp_path):
    (tmp_path / "mine.py").write_text("\nimport no_such_library\n")
    message = refusal("run", "c.toml", text=CAMPAIGN.replace('"iekf"', '"mine.py:Filter"'))
    assert "no_such_library" in message and "mine.py, line 2" in message
