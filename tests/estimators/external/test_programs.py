import shutil

import pytest

import testbed
from testbed import InputError
from tests.support.campaigns import RANDOM_WALK, as_toml, linear, only_case

pytestmark = pytest.mark.skipif(not shutil.which("sh"), reason="its programs are shell scripts")

RENAME = "sed 1s/range/level/"  # Takes each measurement for the state.


def campaign(command, **options):
    estimator = {"name": "external", "command": command, **options}
    return linear(estimator, parameters=RANDOM_WALK | {"steps": 3}, runs=2)


@pytest.mark.parametrize("command", [RENAME, ["sh", "copy.sh", "{measurements}", "{estimates}"]])
def test_tables_go_through_pipes_or_files_and_paths_start_at_the_campaign(command, tmp_path):
    (tmp_path / "copy.sh").write_text(f'{RENAME} "$1" > "$2"')
    (tmp_path / "plan.toml").write_text(as_toml(campaign(command)))
    replay = testbed.replay(tmp_path / "plan.toml", 1)
    assert (replay.estimators["external"].estimate.mean == replay.record.measurements).all()


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("echo first >&2; echo no licence >&2; exit 3", "status 3. It said: no licence"),
        ("kill -s SEGV $$", "sh was killed by SIGSEGV"),
        ("true", "sh wrote nothing to stdout"),
        ("cat", "estimates.csv: it has none of the states 'level'"),
        (f"{RENAME} | head -n 3", "it has 2 rows, and needs one for each of the 3"),
        (r"printf 'time,level\n1,0\n2,0\n4,0\n'", "row 3 has the time 4"),
        (r"printf 'time,level\n1,0\n2,oops\n3,0\n'", "'oops'"),
        (r"printf 'time,level\n1,0\n2,nan\n3,0\n'", "NaN or infinite at 2 s"),
    ],
)
def test_a_faulty_program_fails_its_runs_and_is_told_why(script, words):
    case = only_case(campaign(["sh", "-c", script]))
    first, second = (failure["error"] for failure in case["failures"])
    assert words in first and first == second


def test_a_program_that_hangs_is_stopped_and_its_stderr_kept():
    plan = campaign(["sh", "-c", "echo waiting for a licence >&2; sleep 100"], timeout=1)
    results = testbed.run(plan, runs=1)
    assert "timeout of 1 s" in results.cases[0]["failures"][0]["error"]
    assert "waiting for a licence" in results.summary["hangs"][0]["traceback"]


def test_no_shell_reads_the_command(tmp_path):
    only_case(campaign(f"echo $(touch {tmp_path}/a); touch {tmp_path}/b"))
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("no-such-filter", "no program 'no-such-filter' on the PATH"),
        ("./absent", "there is no program .*absent"),
        ("./plan.toml", "is not executable"),
        ("cat < in.csv", "no shell runs it"),
        ("cat 'open", "cannot be split"),
        ([], "must name a program"),
    ],
)
def test_a_bad_command_is_refused_before_any_run(command, words, tmp_path):
    (tmp_path / "plan.toml").write_text(as_toml(campaign(command)))
    with pytest.raises(InputError, match=rf"plan.toml, line \d+.*{words}"):
        testbed.run(tmp_path / "plan.toml")
