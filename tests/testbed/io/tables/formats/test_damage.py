import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from testbed.errors import InputError
from testbed.io.tables import read_table

SAVERS = {
    "xlsx": lambda path, x: pd.DataFrame({"x": x}).to_excel(path),
    "parquet": lambda path, x: pd.DataFrame({"x": x}).to_parquet(path),
    "npz": lambda path, x: np.savez_compressed(path, x=x),
    "mat": lambda path, x: savemat(path, {"x": x}, do_compression=True),
}


@pytest.fixture(params=SAVERS)
def path(request, tmp_path):
    path = tmp_path / f"log.{request.param}"
    SAVERS[request.param](path, np.ones(2000))
    return path.rename(tmp_path / "log.csv")


def test_content_counts_and_not_the_extension(path):
    assert_array_equal(read_table(path).numbers("x"), np.ones(2000))


@pytest.mark.parametrize("share", [0.2, 0.7, 0.95])
def test_cut_short(path, share):
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"^\S*log.csv: .*(damaged|zip archive).*$"):
        read_table(path)


def test_unpacking_is_limited(path, monkeypatch):
    monkeypatch.setattr("testbed.io.tables.reading.SIZE_LIMIT", 3 * path.stat().st_size)
    with pytest.raises(InputError, match="unpacked, the file is larger than the limit"):
        read_table(path)


@pytest.mark.parametrize(
    ("sound", "damaged"),
    [(b"\x09\0\0\0\x10", b"\xf9\0\0\0\x10"), (b"\x08\0\0\0\x06\0", b"\x08\0\0\0\x06\x08")],
    ids=["unknown type", "no imaginary part"],
)
def test_damage_that_would_crash_scipy(tmp_path, sound, damaged):
    savemat(path := tmp_path / "log.mat", {"x": np.ones(2), "y": np.ones(2)})
    path.write_bytes(path.read_bytes().replace(sound, damaged, 1))
    with pytest.raises(InputError, match="damaged"):
        read_table(path)
