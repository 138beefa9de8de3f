"""The three scenarios of structures: their physics, their files and their errors."""

import re
import shutil

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.signal import cont2discrete

import testbed
from testbed import InputError, Streams
from testbed.cli.main import main
from testbed.linear.placement import cost_of
from testbed.plugins.registry import built_in_campaigns
from tests.support.campaigns import as_toml
from truth_models.structure.station import station_frame

MASSES = {
    "A": [[0, 1, 0, 0], [-8, -0.8, 4, 0.1], [0, 0, 0, 1], [4, 0.1, -4, -0.3]],
    "B": [[0], [1], [0], [0]],
    "C": [[0, 0, 1, 0]],
}
NOISE = {"dt": 0.2, "steps": 50, "plant_sigma": 3.0, "measurement_sigma": 0.3}
OBSERVER = [{"name": "steady_state"}]


def station(**parameters):
    return testbed.scenario("space_station", **parameters)


def test_the_station_with_all_its_modes_moves_as_its_frame_does():
    sensors = [{"node": 85, "kind": "displacement", "axes": "x"}, {"node": 70, "kind": "rate"}]
    loads = [{"node": 57, "kind": "force", "axes": "z", "sigma": 1.0}]
    numbers = list(range(1, 685))
    scenario = station(modes=numbers, loads=loads, sensors=sensors, damping=0.0)
    modes = scenario._modes
    (load,), sensors = (
        scenario._axes("loads", scenario.loads),
        scenario._axes("s", scenario.sensors),
    )
    stiffness, mass = station_frame().matrices()
    direct = np.linalg.solve(stiffness - 9 * mass, np.eye(684)[6 * 56 + 2])
    by_modes = [(each.shape * load.shape / (modes.frequencies**2 - 9)).sum() for each in sensors]
    assert by_modes == pytest.approx(direct[[6 * 84, 417, 418, 419]], rel=1e-6, abs=0)
    assert [each.quantity.name for each in sensors] == [
        "x85",
        "rx70_rate",
        "ry70_rate",
        "rz70_rate",
    ]


def test_the_motion_keeps_the_priors_covariance_and_the_sensors_their_noise():
    scenario = station(steps=400, damping=0.05, sensors=[70, {"node": 3, "kind": "velocity"}])
    problem, (records, truths) = scenario.problem(), scenario.simulate(Streams(1, range(2000)))
    for states in (truths.initial, truths.values[:, -1]):
        assert states.std(axis=0) == pytest.approx(problem.prior_sigma, rel=0.06)
    noise = records.measurements - truths.values @ problem.model.system.H.T
    assert noise.std(axis=(0, 1)) == pytest.approx(np.full(6, 1e-3), rel=0.01)
    assert not problem.model.system.H[3:, ::2].any()


def test_a_run_is_the_same_in_any_batch_and_with_another_sensor():
    alone = station(steps=20).simulate(Streams(1, [3]))[0].measurements[0]
    among = station(steps=20, sensors=[70, 5]).simulate(Streams(1, range(9)))[0].measurements[3]
    assert (alone == among[:, :3]).all()


def test_state_space_holds_its_noise_over_a_step():
    model = testbed.scenario("state_space", **MASSES, **NOISE).problem().model
    F, B, *_ = cont2discrete((*map(np.array, MASSES.values()), np.zeros((1, 1))), 0.2)
    assert np.allclose(model.parameters.F, F, rtol=1e-12)
    assert model.process_noise == pytest.approx(9 * B @ B.T)


def test_modal_coordinates_leave_the_innovations_as_they_were():
    plain, modal = (
        testbed.scenario("state_space", **MASSES, **NOISE, modal=flag) for flag in (False, True)
    )
    record, observer = plain.simulate(Streams(1, [0]))[0], testbed.estimator("steady_state")
    ours, theirs = (observer.estimate(each.problem(), record) for each in (modal, plain))
    assert ours.innovation == pytest.approx(theirs.innovation)
    reduced = testbed.estimator("steady_state", modes=1)
    assert reduced.design(modal.problem()).states == ["mode1", "mode1_rate"]
    with pytest.raises(InputError, match="state_space splits them with modal"):
        testbed.estimator("steady_state", modes=2).design(plain.problem())


def test_files_are_found_from_the_campaign_and_from_here_with_set(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "study").mkdir()
    np.savez(folder / "plant.npz", **MASSES)
    np.savez("other.npz", **MASSES | {"C": [[0, 0, 1, 0], [1, 0, 0, 0]]})
    campaign = {"scenario": "state_space", "parameters": NOISE | {"model": "plant.npz"}}
    (folder / "c.toml").write_text(as_toml(campaign | {"estimator": OBSERVER}))
    for overrides, channels in (({}, ["y1"]), ({"model": "other.npz"}, ["y1", "y2"])):
        (case,) = testbed.analyse("study/c.toml", overrides=overrides).cases
        assert case["observer"]["channels"] == channels


def test_a_table_of_modes_is_never_written_over(tmp_path):
    folder = built_in_campaigns()["structure"].parent
    shutil.copy(folder / "beam_modes.csv", tmp_path / "runs.csv")
    with pytest.raises(InputError, match="this is an input"):
        testbed.run("structure", overrides={"frequencies": tmp_path / "runs.csv"}, out=tmp_path)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (
            {"sensors": [70, 115]},
            "line 3: sensors: the station has no node 115. Its nodes are 1 to",
        ),
        ({"loads": [0]}, "line 3: loads: the station has no node 0"),
        ({"sensors": [70, 70]}, "sensors has 'rx70' twice"),
        ({"sensors": [{"node": 7, "kind": "strain"}]}, "line 3: kind should be 'rotation'"),
        ({"modes": [7, 700]}, "line 3: modes: the station has no mode 700"),
        ({"modes": [1, 7]}, r"undetectable: mode 1 \(0 Hz, in 'mode1'\)"),
        ({"candidates": [3], "added_sensors": 2}, "line 4: added_sensors must be at most 1"),
    ],
)
def test_bad_input_is_named_with_its_line(parameters, message, tmp_path):
    campaign = {"scenario": "space_station", "parameters": parameters, "estimator": OBSERVER}
    (tmp_path / "c.toml").write_text(as_toml(campaign))
    result = CliRunner().invoke(main, ["run", str(tmp_path / "c.toml"), "--out", str(tmp_path)])
    assert result.exit_code == 2
    assert re.search(message, result.stderr), result.stderr


def test_a_freedom_that_the_tables_lack_is_named():
    with pytest.raises(InputError, match=r"needs 'rx' at node 3, which .*beam_shapes.csv lacks"):
        testbed.analyse("structure", overrides={"sensors": [{"node": 3, "axes": "x"}]})


@pytest.mark.parametrize("aim", ["settling", "error"])
def test_the_sensor_that_is_added_is_the_best_candidate(aim):
    nodes = [3, 22, 57, 79, 90, 112]

    def measure(**parameters):
        problem = station(modes=4, **parameters).problem()
        design = testbed.estimator("steady_state").design(problem)
        return design.settling_time if aim == "settling" else np.trace(design.covariance[::2, ::2])

    each = [measure(sensors=[70, node]) for node in nodes]
    assert measure(candidates=nodes, added_sensors=1, placed_for=aim) == pytest.approx(min(each))
    assert min(each) < 0.9 * max(each)


def test_the_shortlist_of_a_large_plant_holds_the_best_candidate():
    nodes, common = list(range(2, 115, 8)), {"modes": 22, "damping": 0.02}
    models = [station(sensors=[70, node], **common).problem().model for node in nodes]
    costs = [cost_of(m.system, np.ones(44), "error", m.response.toarray()) for m in models]
    chosen = station(candidates=nodes, added_sensors=1, placed_for="error", **common).problem()
    assert chosen.model.channels == models[np.argmin(costs)].channels
