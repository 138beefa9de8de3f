import tomllib

import pytest

from reports.spelling import many_lines, number, one_line, toml_pair


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2564.1, "2,560"),
        (1.0, "1.00"),
        (0.9996, "1.00"),
        (999.6, "1,000"),
        (-0.0373, "-0.0373"),
        (0.0, "0"),
        (3.21e12, "3.21e+12"),
        (None, "-"),
        (float("nan"), "-"),
        (float("inf"), "infinity"),
    ],
)
def test_numbers_have_three_plain_digits(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    "value",
    [True, 3, 1e-9, 'a "b"\n\x7f\\ 高 😀', [[1.0, 2.0], []], {"a b": {"c": False}}, -float("inf")],
)
def test_settings_read_back_as_toml(value):
    assert tomllib.loads(toml_pair("a.b", value)) == {"a.b": value}


def test_control_characters_are_shown_as_escapes():
    assert one_line("a\r\nb\x1b[2J\x9b\u202e\udc80") == r"a b\x1b[2J\x9b\u202e\udc80"
    assert many_lines("a\n  b\x07\n") == "a\n  b\\x07"
