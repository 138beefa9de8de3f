import shlex

from reports.replay_command import replay_command


def spelt(samples, point=None, **summary):
    case = samples.crashing(point=point or {})
    return replay_command(samples.results(case, **summary).summary, case)


def test_it_carries_the_overrides_and_the_point_through_a_shell(samples):
    overrides = {"runs": 9, "seed": 1, "my ekf.integrator": "it's", "gate": "inf"}
    text = spelt(samples, {"seed": 3, "R": [[4.0]]}, overrides=overrides, source="a b.toml")
    assert shlex.split(text) == [
        *("testbed", "run", "a b.toml", "--replay", "7", "--seed", "3"),
        *("--set", 'my ekf.integrator="it\'s"', "--set", "gate=inf", "--set", "R=[[4.0]]"),
    ]


def test_a_mapping_is_replayed_from_python(samples):
    text = spelt(samples, {"sigma": 25.0}, source=None)
    assert text == "testbed.replay(campaign, 7, seed=3, overrides={'sigma': 25.0})"


def test_an_override_that_toml_cannot_spell_is_replayed_from_python(samples):
    text = spelt(samples, overrides={"ekf.gate": None})
    assert text == "testbed.replay('study.toml', 7, seed=3, overrides={'ekf.gate': None})"


def test_recorded_runs_cannot_be_replayed(samples):
    assert spelt(samples, command="filter") == ""
