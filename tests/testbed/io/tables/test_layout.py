import pytest
from numpy.testing import assert_array_equal

from testbed.errors import InputError

SAME_TABLE = {
    "commas": "time,x\n0,1.5\n1,-2\n",
    "no last line end": "time,x\n0,1.5\n1,-2",
    "tabs": "time\tx\n0\t1.5\n1\t-2\n",
    "tabs that align the header": "time\t\tx\n-------\n0\t1.5\n1\t-2\n",
    "semicolons": "time;x\n0;1,5\n1;-2\n",
    "pipes": "time | x\n0 | 1.5\n1 | -2\n",
    "markdown": "| time | x |\n|---|---|\n| 0 | 1.5 |\n| 1 | -2 |\n",
    "spaces": "  time    x\n   0   1.5\n   1  -2\n",
    "spaces and decimal commas": "time x\n0,0 1,5\n1,0 -2,0\n",
    "comma and tab": "time,\tx\n0,\t1.5\n1,\t-2\n",
    "declared separator": "sep=;\ntime;x\n0;1,5\n1;-2\n",
    "quoted and padded": ' "time" , "x" \n"0", "1.5"\n 1 , -2 \n',
    "single quotes": "'time','x'\n0,1.5\n1,-2\n",
    "quoted decimal commas": 'time,x\n0,"1,5"\n1,-2\n',
    "title": "Flight 12\n\ntime,x\n0,1.5\n1,-2\n",
    "padded title": "Flight 12,\n,\ntime,x\n0,1.5\n1,-2\n",
    "title as wide as the table": "Climb, left engine\ntime,x\n0,1.5\n1,-2\n",
    "settings above": "Rate,100\nPilot,Kim\ntime,x\n0,1.5\n1,-2\n",
    "comments": '# a 5" pipe\ntime,x\n0,1.5\n# 0.5,9\n% note\n1,-2\n# end\n',
    "long comment": "# note\n" * 1000 + "time,x\n0,1.5\n1,-2\n",
    "savetxt": "# time x\n0.0e+00 1.5e+00\n1.0e+00 -2.0e+00\n",
    "savetxt among comments": "# from rig\n# time x\n# first try\n0 1.5\n1 -2\n",
    "empty rows": "\ntime,x\n\n0,1.5\n,\n \n1,-2\n,\n\n",
    "trailing separators": "time,x,\n0,1.5,\n1,-2,\n",
    "trailing separators in rows": "time,x\n0,1.5,\n1,-2,\n",
    "trailing separator in header": "time,x,\n0,1.5\n1,-2\n",
    "pandas index": ",time,x\n0,0,1.5\n1,1,-2\n",
}
WITH_UNITS = [
    "time (ms),x [ft/s]\n0,1.5\n1000,-2\n",
    "time（ms）,x ［ft/s］\n0,1.5\n1000,-2\n",
    "time (msec),x (ft/s)\nms,-\n0,1.5\n1000,-2\n",
    "time(ms),x[ft/s]\n0,1.5\n1000,-2\n",
    "time (ms)  x (ft/s)\n0 1.5\n1000 -2\n",
    "time,x\nms,ft/s\n0,1.5\n1000,-2\n",
    "Title\ntime;x\n[ms];[ft/s]\n0;1,5\n1000;-2\n",
    "# time x\n# ms ft/s\n0 1.5\n1000 -2\n",
    '"time\n(ms)","x\n(ft/s)"\n0,1.5\n1000,-2\n',
]


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_ways_to_save_one_table(read, text):
    table = read(text)
    assert table.names == ("time", "x")
    assert len(table) == 2
    assert_array_equal(table.seconds(), [0, 1])
    assert_array_equal(table.numbers("x"), [1.5, -2])
    assert "-2" in text.split("\n")[table.line(1) - 1]


@pytest.mark.parametrize("text", WITH_UNITS)
def test_units(read, text):
    table = read(text)
    assert table.names == ("time", "x")
    assert table.unit("x") == "ft/s"
    assert_array_equal(table.seconds(), [0, 1])


@pytest.mark.parametrize(
    "text", ["0,1.5\n1,-2\n", "0 1.5\n1 -2\n", "0;1,5;\n1;-2;\n", "My first flight\n0,1.5\n1,-2\n"]
)
def test_columns_without_a_header_are_numbered(read, text):
    table = read(text)
    assert table.names == ("1", "2")
    assert_array_equal(table.numbers("2"), [1.5, -2])


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("time,1,2", ("time", "1", "2")),
        ("true,estimate,NA", ("true", "estimate", "NA")),
        ("a,,c", ("a", "2", "c")),
        (",0,1", ("0", "1")),
        ("x[0],sin(x),x (2)", ("x[0]", "sin(x)", "x (2)")),
        ("flap (left),flap (right),h (m)", ("flap (left)", "flap (right)", "h")),
        ("# mass, gravity, height\nm,g,h", ("m", "g", "h")),
    ],
)
def test_names(read, header, names):
    table = read(f"{header}\n1,2.5,3\n2,5.5,6\n")
    assert (table.names, len(table)) == (names, 2)


def test_sparse_rows_are_neither_titles_nor_units(read):
    table = read("Flight 3\nrun,h\nm,\nm,\ns,2\n")
    assert (table.names, table.labels("run")) == (("run", "h"), ["m", "m", "s"])


def test_two_units_for_one_column_are_refused(read):
    table = read("time (ms),h (ft)\ns,m\n0,1\n")
    for ask in (table.seconds, lambda: table.unit("h")):
        with pytest.raises(InputError, match=r"line 1, column .* unit '(ms|ft)', but .* '[sm]'"):
            ask()


def test_one_column(read):
    assert_array_equal(read("air speed (kt)\n1,5\n2,25\n").numbers("air speed"), [1.5, 2.25])


def test_finding_names(read):
    table = read("a,A,Speed (kt),Ho\u0308he\n1,2,3,4\n")
    found = [table.find(name) for name in ("a", "A", "SPEED", "Speed (kt)", "höhe", "b")]
    assert found == ["a", "A", "Speed", "Speed", "Ho\u0308he", None]
    assert table.unit("a") == ""
    with pytest.raises(InputError, match=r"data.csv: .*'sped'.*Did you mean 'Speed'"):
        table.numbers("sped")


def test_repeated_name_matters_only_when_asked_for(read):
    table = read("x,y,x\n1,2,3\n")
    assert_array_equal(table.numbers("y"), [2])
    with pytest.raises(InputError, match=r"line 1: .*'x' is repeated, in columns 1 .* and 3"):
        table.numbers("x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,c\n1,2\n3,4,5\n6,7,8\n", "line 2: .*2 cells, but 3 .*column 'c'"),
        ("a,b,c\n1,2,3\n4,5,6\n7", "line 4: .*1 cell, but 3 .*column 'b'"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3: .*3 cells, but 2 .*'5'"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "line 2: .*4 cells, but 2"),
        ("a,b,c\n1,2\n3,4\n", "line 2: .*2 cells, but 3"),
        ("a,b,\n1,2,\n3,4,5\n6,7,\n", "line 3: .*no column for '5'"),
        ("1,2\n3,4,5\n6,7,8\n", "line 1: .*2 cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "line 3: .*2 cells"),
        ('a,b\n1,"open\n2,x\n3,y\n', "line 2: .*quotation mark"),
        ('a,b\n0,x\n1,"\n2,"\n', "line 3: .*quotation mark"),
        ("x\n1\n\n2\n", "line 3: .*missing value"),
        ("run,x\nfirst,1\n#2,3\n", "line 3: .*comment or a row"),
        ("a,b\n", "no rows of data"),
        ("# nothing\n", "no rows of data"),
    ],
)
def test_damage_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(text)


def test_size_limit(read, monkeypatch):
    monkeypatch.setattr("testbed.io.tables.reading.SIZE_LIMIT", 5)
    with pytest.raises(InputError, match="limit"):
        read("a,b\n1,2\n")
