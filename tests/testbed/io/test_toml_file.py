import pytest

from testbed import InputError
from testbed.io.toml_file import TOP, read_toml

TEXT = """\
title = '''
[channels]
P = 1
'''
F = [
  ["a"],  # ] [
  [1]
]
"odd.key" = "[ # °"
[channels]
Q = { column = "q", unit = "°/s" }
R.column = "r"
R . unit = "rad"
[channels."P"]
unit = "g"
[[estimator]]
name = "a"
[[estimator]]
label = "b"
[estimator.noise]
size = 1
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_each_key_has_its_line_however_the_file_is_saved(tmp_path, encoding, line_end):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    keys, file = read_toml(tmp_path / "a.toml", "")
    assert keys["channels"]["Q"]["unit"] == "°/s"
    channels = ("channels", 0)
    lines = {
        (TOP, "odd.key"): 9,
        (TOP, "channels"): 10,
        (TOP, "a"): None,
        (channels, "Q", "unit"): 11,
        (channels, "R", "unit"): 13,
        (channels, "P", "unit"): 15,
        (channels, "P", "scale"): 14,
        (("estimator", 0), "name"): 17,
        (("estimator", 1), "name"): 18,
        (("estimator", 1), "noise", "size"): 21,
    }
    assert {place: file.line(*place) for place in lines} == lines


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("unit = “g”", "straight quotes"),
        ("scale = 0,5", "with a point"),
        ("scale = .5", "digit on each side"),
        ("scale = \u22121", "plain hyphen"),
        ("unit = g", "in quotes"),
        ('model = "C:\\data\\x.mat"', "single quotes"),
    ],
)
def test_a_usual_slip_gets_its_remedy(tmp_path, line, hint):
    (tmp_path / "a.toml").write_text(f"runs = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"a.toml: .*line 2.*{hint}"):
        read_toml(tmp_path / "a.toml", "")
