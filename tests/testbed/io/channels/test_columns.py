import pytest
from pytest import approx

from testbed import InputError
from testbed.io.channels import read_channel_map


def values(recording):
    return recording.record.measurements.ravel().tolist()


def test_scale_and_offset_come_before_the_unit(read):
    entry = '[channels]\na = { column = "nz", unit = "g", scale = -1, offset = -1.0 }'
    recording = read("t,nz\n1,0\n2,0.5\n", entry, "a:m/s²")
    assert values(recording) == approx([-9.80665, -1.5 * 9.80665])
    assert recording.notes == ["Converted: 'a' from g to m/s² (× 9.80665)."]


@pytest.mark.parametrize(
    ("table", "entry"),
    [
        ("t,a (ft)\n1,10\n", ""),
        ("t,A\ns,feet\n1,10\n", ""),
        ("t,h [ft]\n1,10\n", 'a = "h"'),
        ("t,h [ft]\n1,10\n", 'A = { column = "H", unit = "feet" }'),
        ("t,h [ft]\n1,-10\n", 'a = { column = "h", scale = -1 }'),
        ("t,h [ft]\n1,10\n", 'a = { column = "h", scale = 0.3048, unit = "m" }'),
        ("t,h (counts)\n1,5\n", 'a = { column = "h", scale = 2, unit = "ft" }'),
        ("t,h (left)\n1,10\n", 'a = { column = "h", unit = "ft" }'),
        ("t,a\n1,10\n", 'a.unit = "ft"'),
        ("t,x,h\n1,0,10\n", '[channels.a]\ncolumn = 3\nunit = "ft"'),
    ],
)
def test_ten_feet_however_they_are_stated(read, table, entry):
    assert values(read(table, entry and f"[channels]\n{entry}")) == approx([3.048])


def test_a_file_with_no_header_is_mapped_by_numbers(read):
    record = read("7 100\n8 200\n", 'time = { column = 2, unit = "ms" }\nchannels.a = 1').record
    assert (record.time.tolist(), record.measurements.tolist()) == ([0.1, 0.2], [[7], [8]])


def test_a_header_is_overruled_only_on_purpose_and_with_a_note(read):
    table = "t,a (m)\n1,10\n"
    with pytest.raises(InputError, match=r"map.toml, line 2, 'a': the unit is 'ft', but .* 'm'"):
        read(table, '[channels]\na = { unit = "ft" }')
    recording = read(table, '[channels]\na = { unit = "ft", scale = 1 }')
    assert values(recording) == approx([3.048])
    assert "headed 'm'" in recording.notes[0]


def test_a_unit_that_cannot_be_checked_is_pointed_out(read):
    recording = read("t,a (deg)\n1,10\n", channels="a")
    assert values(recording) == [10]
    assert "stays in deg" in recording.notes[0]


def test_an_empty_column_is_pointed_out(read):
    assert read("t,a,b\n1,2,\n", channels="a b").notes == [
        "Column 'b' is empty, so there is no 'b'."
    ]


def test_a_column_that_serves_twice_is_pointed_out(read):
    assert "'a', 'b' are all read" in read("t,b\n1,2\n", 'channels.a = "b"', "a b").notes[0]


def test_optional_quantities_may_be_absent_unless_the_map_names_them(read):
    table, optional = "t,a,c\n1,2,\n", ["b", "c", "T", "u"]
    recording = read(table, "", "b a c T", "u", optional=optional)
    assert recording.absent == ("b", "c", "T", "u")
    assert [channel.name for channel in recording.record.channels] == ["a"]
    with pytest.raises(InputError, match="there is no column 'side'"):
        read(table, 'channels.b = "side"', "a b", optional=optional)


def test_a_map_may_hold_quantities_that_are_not_wanted_now(read):
    assert values(read("t,a\n1,2\n", 'channels.b = "gone"', unused=["b"])) == [2]


def test_the_time_is_not_taken_for_a_channel(read):
    with pytest.raises(InputError, match="no column 'T', since 't' is the time"):
        read("t,a\n1,2\n", channels="T")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('hieght = "h"', "unknown channel 'hieght'. Did you mean 'height'"),
        ('time = "t"', r"Put it above \[channels\]"),
        ('height = { colum = "h" }', "unknown key 'colum'. Did you mean 'column'"),
        ('height = "altt"', "data.csv: there is no column 'altt'. Did you mean 'alt'"),
        ("height = 9", "has 3 columns"),
        ("height = 0", "a number from 1 up, not 0"),
        ("height = true", "a number from 1 up, not True"),
        ('height = { column = "h", scale = "2" }', "scale should be a number"),
        ('height = { column = "h", scale = 0 }', "scale cannot be 0"),
        ('height = { column = "h", delay = nan }', "delay should be a finite number"),
        ('height = { column = "h", unit = "kt" }', "is in 'kt', but 'm' is expected"),
        ('height = { column = "h", unit = "fett" }', "'fett' is not a known unit"),
        ('height = { column = "alt", scale = 0.305 }', "made twice"),
        ('height = { column = "h", time = { unit = "s" } }', "'column' is required"),
        ('height = { column = "h", time = { column = "t", unit = "m" } }', "'s' is expected"),
        ('height = { column = "h", time = { column = "t", delay = 1 } }', "unknown key 'delay'"),
    ],
)
def test_a_faulty_entry_is_refused_with_its_line(read, entry, message):
    with pytest.raises(InputError, match=f"map.toml, line 3, .*{message}"):
        read("t,h,alt (ft)\n1,2,3\n", f"# A map\n[channels]\n{entry}\n", "height:m")


def test_a_mapping_is_checked_like_a_file():
    with pytest.raises(InputError, match=r"the channel map: unknown key 'chanels'. Did you mean"):
        read_channel_map({"chanels": {}})
