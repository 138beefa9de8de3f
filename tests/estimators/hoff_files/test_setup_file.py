import numpy as np
import pytest

from estimators.hoff_files.setup_file import is_setup, read_setup
from testbed import InputError

LAST_LINE = [1500, 0.05, 27.5, 25000, 40000, 52000, 3000, 5200, 0.07]


def groups(states=33, last=LAST_LINE):
    count = np.arange(1, states + 1)
    return [count - 3, np.arange(1, 13) / 100, count / 1000, count * 10, last]


@pytest.fixture
def report_layout(wrapped):
    def lines_of(parts):
        widths = (7, 6, 7, 7, 9)
        return [line for part, n in zip(parts, widths, strict=True) for line in wrapped([part], n)]

    return lines_of


@pytest.mark.parametrize(("states", "bias", "value"), [(31, "airspeed", 25), (33, "az", -25)])
@pytest.mark.parametrize("mass", [5200, None])
@pytest.mark.parametrize("width", [None, 1, 7, 200])
def test_each_form_is_read_in_any_layout(
    saved, wrapped, report_layout, states, bias, value, mass, width
):
    parts = groups(states, [number for number in LAST_LINE if mass or number != 5200])
    lines = wrapped([np.concatenate(parts)], width) if width else report_layout(parts)
    setup = read_setup(saved(["! Flight 12", *lines]))
    assert (setup.initial_state["Z"], setup.initial_state[f"{bias}_bias"]) == (13, value)
    assert setup.measurement_variances["altitude"] == 0.1
    assert list(setup.process_variances.values()) == parts[2].tolist()
    assert list(setup.initial_variances.values()) == parts[3].tolist()
    assert (setup.samples, setup.interval, setup.cg_percent) == (1500, 0.05, 27.5)
    assert (setup.Ix, setup.Iy, setup.Iz, setup.Ixz) == (25000, 40000, 52000, 3000)
    assert (setup.mass, setup.engine_arm) == (mass, 0.07)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({12: "6*1", 13: "6*1"}, "line 12 has 6 process variances where 5 belong; line 13 has 6"),
        ({9: "6*1"}, "line 9 has 6 process variances where 7 belong"),
        ({7: ""}, "line 8 has 7 measurement variances where 6 belong"),
        ({1: ""}, "line 18: the number of samples must be whole"),
        ({6: "1 1 -1 1 1 1"}, "line 6: 'az' cannot be -1 among the measurement variances"),
        ({18: "1500 0.05"}, "line 18: the file ends after 113 numbers, but should have"),
        ({18: "1500 0.05 27 25e3 4e4 52e3 3e3 5200"}, "line 18: the engine's arm is too long"),
        ({18: "1500 0.05 27 25e3 4e4 52e3 9e4 0.1"}, "line 18: no body has so large an Ixz"),
    ],
)
def test_a_damaged_file_is_refused_with_its_lines(saved, report_layout, changes, message):
    lines = [changes.get(k, line) for k, line in enumerate(report_layout(groups()), start=1)]
    with pytest.raises(InputError, match=f"FILE.DAT, ({message})"):
        read_setup(saved(lines))


def test_no_lost_line_or_number_goes_unnoticed(saved, report_layout):
    lines = report_layout(groups())
    for index, line in enumerate(lines[:-1]):
        for damaged in ("", line.rpartition(" ")[0], f"{line} 1"):
            with pytest.raises(InputError):
                read_setup(saved([*lines[:index], damaged, *lines[index + 1 :]]))


def test_it_is_told_from_a_toml_file(saved, report_layout):
    assert is_setup(saved(report_layout(groups())))
    assert not is_setup(saved("# 1 2 3\nmass = 5200\n"))
