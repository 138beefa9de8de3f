import numpy as np
import pandas as pd
import pytest
from pytest import approx

import testbed
from testbed import InputError
from tests.support.campaigns import RANDOM_WALK, linear

WALK = RANDOM_WALK | {"units": {"range": "m"}}


@pytest.fixture
def filtered(tmp_path):
    def estimates(text, campaign=None, **options):
        (tmp_path / "data.csv").write_text(text)
        campaign = campaign or linear(parameters=WALK)
        results = testbed.filter(
            campaign, tmp_path / "data.csv", out=tmp_path, report=False, **options
        )
        return pd.read_csv(tmp_path / "ekf.csv"), results

    return estimates


def test_one_record_gives_the_hand_calculation(filtered):
    table, _ = filtered("time,range\n1,6\n2,\n4,7\n")
    assert table["level"].tolist() == approx([5, 5, 5 + 2 * 23 / 29])
    assert table["cov.level.level"].tolist() == approx([5 / 6, 11 / 6, 23 / 29])
    assert np.isnan(table["innovation.range"][1])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("range\n6\n7\n", {"rate": 1}),
        ("year,range\n1871,6\n1872,7\n", {"time": "year", "start": 1870}),
        ("T (ms);RANGE [m]\n1000;6,0\n2000;7,0\n", {}),
    ],
)
def test_time_may_come_in_other_ways(filtered, text, options):
    expected = filtered("time,range\n1,6\n2,7\n")[0]["level"]
    assert filtered(text, **options)[0]["level"].tolist() == expected.tolist()


def test_a_long_wait_after_the_prior_is_pointed_out(filtered):
    _, results = filtered("time,range\n1871,6\n1872,7\n")
    assert "--start" in results.summary["notes"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,rnge\n1,6\n", "data.csv.*'range'.*Did you mean 'rnge'"),
        ("time,range\n1,6\n2.5,7\n", "data.csv, line 3: .* whole steps of 1 s"),
        ("time,range\n-1,6\n", "line 2: .* before the prior's.*--start"),
        ("time,range\n1e9,6\n", "line 2: .*--start"),
        ("time,range\n1,6\n2,inf\n", "line 3, column 'range': the value is infinite"),
        ("time,range (ft/s)\n1,6\n", "is in 'ft/s', but 'm' is expected"),
    ],
)
def test_faulty_data_is_refused_with_its_place_and_cause(filtered, text, message):
    with pytest.raises(InputError, match=message):
        filtered(text)


def test_a_missing_input_is_refused(filtered):
    campaign = linear(parameters=WALK | {"inputs": ["push"], "B": 1})
    with pytest.raises(InputError, match="line 3, column 'push'"):
        filtered("time,range,push\n1,6,0\n2,7,\n", campaign)


def test_the_data_is_never_written_over(filtered, tmp_path):
    with pytest.raises(InputError, match="this is an input"):
        filtered("time,range\n1,6\n", linear({"label": "data"}, parameters=WALK))
    assert (tmp_path / "data.csv").read_text() == "time,range\n1,6\n"


def test_a_label_cannot_lead_out_of_the_folder(tmp_path):
    (tmp_path / "data.csv").write_text("time,range\n1,6\n")
    campaign = linear({"label": "../x"}, parameters=WALK)
    testbed.filter(campaign, tmp_path / "data.csv", out=tmp_path / "out", report=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "out"]
    assert (tmp_path / "out" / "_._x.csv").exists()


def test_a_mapped_file_gives_the_estimates_of_the_clean_one(filtered):
    campaign = linear(parameters=WALK | {"inputs": ["push"], "B": 1})
    expected, _ = filtered("time,range,push\n1,3048,1\n2,6096,2\n3,,3\n", campaign)
    keys = {
        "time": {"column": "clock", "unit": "ms"},
        "channels": {"range": {"column": "radar", "unit": "kft", "delay": 1}, "push": "u"},
    }
    text = "clock,radar,u\n1000,,1\n2000,10,2\n3000,20,3\n"
    table, results = filtered(text, campaign, channels=keys)
    pd.testing.assert_frame_equal(table, expected, rtol=1e-14)
    assert results.summary["channels"] == keys
    assert "'range' from kft to m" in results.summary["notes"][0]


def test_a_delay_that_the_model_cannot_reach_is_named(filtered):
    with pytest.raises(InputError, match=r"line 2, 'range' with its delay of 0.5 s: .*whole steps"):
        filtered("time,range\n1,6\n", channels={"channels": {"range": {"delay": 0.5}}})


def test_the_map_is_never_written_over(filtered, tmp_path):
    (tmp_path / "summary.json").write_text('time = "time"')
    with pytest.raises(InputError, match="this is an input"):
        filtered("time,range\n1,6\n", channels=tmp_path / "summary.json")


def test_a_first_row_at_the_priors_time_gets_the_start_for_one_step_earlier(filtered):
    dated = "time,range\n2024-01-01 10:00:01,6\n2024-01-01 10:00:02,7\n"
    assert filtered(dated)[1].summary["notes"][0].endswith("--start -1.")
    assert not filtered(dated, start=0)[1].summary["notes"]
    expected = filtered("time,range\n1,6\n2,7\n")[0]["level"]
    assert filtered(dated, start=-1)[0]["level"].tolist() == expected.tolist()
