"""`regress` on tables: which columns and rows it takes, and what it refuses."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.io import savemat
from scipy.signal import lfilter

from estimators.regression.command import regress
from estimators.regression.stepwise import fit
from testbed import InputError


@pytest.fixture
def frame():
    a, b, noise = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(3, 100)))
    return pd.DataFrame({"Time": np.arange(100) / 10, "a": a, "b": b, "y": 1 + 2 * a + b + noise})


@pytest.fixture
def on(tmp_path):
    def run(frame, y="y", **choices):
        frame.to_csv(tmp_path / "data.csv", index=False)
        return regress(tmp_path / "data.csv", y, **choices)

    return run


def test_unfit_columns_are_passed_over_with_a_note(frame, on):
    extra = {"run": 1, "pilot": "Amy", "day": "17.05.2024", "flaps": 0.0, "sigma.a": frame.b**2}
    result = on(frame.assign(**extra, Fs=[400] + [None] * 99), all_terms=True)
    assert result.terms == ("intercept", "a", "b")
    assert [note.partition(": ")[2] for note in result.notes] == [
        "'run'.",
        "'pilot', 'day'.",
        "'flaps'.",
        "'sigma.a'.",
        "'Fs'.",
    ]
    assert np.array_equal(result.values, regress(frame, "y").values)


def test_missing_values_cost_their_rows_and_are_counted(frame, on):
    frame.loc[[3, 50], "a"] = frame.loc[60, "y"] = np.nan
    result = on(frame)
    assert result.notes == ("Left out 3 of 100 rows for missing values in 'y', 'a'.",)
    assert result.values == approx(regress(frame.dropna(), "y").values)


def test_terms_keep_the_users_spelling(frame, on):
    result = on(frame, "Y", x=["A", "a", "B*A", "time"], hold="b", all_terms=True)
    assert result.terms == ("intercept", "b", "A", "B*A", "time")
    result = on(frame, x="a", hold="b", degree=2, all_terms=True)
    assert result.terms == ("intercept", "b", "a", "b^2", "b*a", "a^2")


def test_a_column_named_intercept(frame, on):
    assert on(frame.rename(columns={"b": "intercept"})).terms == ("intercept", "a", "(intercept)")
    assert on(frame, x=["intercept", "a"]).terms == ("intercept", "a")
    with_ones = frame.assign(intercept=1)
    assert on(with_ones).terms == ("intercept", "a", "b")
    own = on(with_ones, intercept=False, all_terms=True)
    assert own.values[[2, 0, 1]] == approx(on(frame).values)


def test_a_window_of_time(frame, on):
    expected = regress(frame[20:61], "y").values
    assert on(frame, start=2, end=6).values == approx(expected)
    assert on(frame.drop(columns="Time"), rate=10, start=2.1, end=6.1).values == approx(expected)


def test_runs_and_long_gaps_are_separate_stretches(frame, on):
    expected = fit(frame, frame.y, ["a", "b"], breaks=[50]).sigma_coloured
    second = frame.index >= 50
    in_runs = frame.assign(run=second.astype(int), Time=frame.index % 50).sort_values(
        ["Time", "run"]
    )
    assert on(in_runs).sigma_coloured == approx(expected)
    assert on(frame.assign(Time=frame.Time + 60 * second)).sigma_coloured == approx(expected)
    assert on(frame).sigma_coloured != approx(expected, rel=1e-4)


def test_a_t_that_is_no_time(frame, on):
    thrust = frame.drop(columns="Time").rename(columns={"b": "T"})
    assert on(thrust, x=["a", "T"]).terms == on(thrust, rate=10).terms == ("intercept", "a", "T")
    with pytest.raises(InputError, match="If 'T' is not the time, give --rate"):
        on(thrust)


def test_one_response_does_not_explain_another(frame, on):
    table = pd.DataFrame({"x1": frame.a, "x2": frame.b, "y1": frame.y, "y2": frame.y + frame.Time})
    assert on(table, "y1").terms == ("intercept", "x1", "x2")


def test_matrices_of_other_lengths_are_no_candidates(frame, tmp_path):
    savemat(tmp_path / "log.mat", {name: frame[name].values for name in frame} | {"gps": [1, 2, 4]})
    assert regress(tmp_path / "log.mat", "y").terms == ("intercept", "a", "b")
    with pytest.raises(InputError, match="differ in length"):
        regress(tmp_path / "log.mat", "y", x="gps")


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("b", "1.2.3", "line 12, column 'b'"),
        ("b", "#DIV/0!", "line 12, column 'b'"),
        ("a", "inf", "line 12, column 'a': the value is infinite"),
        ("Time", 0.9, "line 12: time 0.9 repeats that on line 11"),
        ("Time", 0.2, "line 12: time 0.2 runs back"),
    ],
)
def test_a_bad_cell_is_placed(frame, on, column, cell, message):
    frame = frame.astype(object)
    frame.loc[10, column] = cell
    with pytest.raises(InputError, match=f"data.csv, {message}"):
        on(frame)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"y": "z"}, "no column 'z'"),
        ({"x": "a*c"}, "no column 'c'"),
        ({"x": "Y"}, "'y' is to be explained"),
        ({"hold": "a*y"}, "'y' is to be explained"),
        ({"start": 50}, "The times run from 0 to 9.9 s"),
        ({"end": 0.2, "all_terms": True}, "3 terms need at least 4 rows"),
        ({"end": np.inf}, "must be finite"),
        ({"degree": 0}, "degree must be from 1"),
    ],
)
def test_a_bad_request(frame, on, choices, message):
    with pytest.raises(InputError, match=message):
        on(frame, **choices)


def test_numbers_in_an_unknown_form_are_not_taken_for_text(frame, on):
    with pytest.raises(InputError, match="line 2, column 'b'"):
        on(frame.assign(b=[f"({abs(value):.3f})" for value in frame.b]))


def test_the_input_is_never_overwritten(frame, tmp_path):
    frame.to_csv(tmp_path / "result.json", index=False)
    with pytest.raises(InputError, match="this is an input"):
        regress(tmp_path / "result.json", "y", out=tmp_path)


def test_a_rising_t_that_is_taken_for_the_time_gets_a_note(frame, on):
    frame = frame.rename(columns={"Time": "T"})
    assert on(frame).notes[0].startswith("Passed over as the time: 'T'.")
    assert on(frame, time="T").notes == on(frame, hold="T").notes == on(frame, rate=1).notes == ()
