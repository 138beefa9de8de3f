import struct
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat
from scipy.sparse import csc_array

from testbed.errors import InputError
from testbed.io.tables import read_table

MATRIX = np.array([[0, 1.5], [1, -2], [2, 4]])
TIME, X = MATRIX.T
CELLS = np.array(["time", "x"], dtype=object)


def save_like_matlab_73(path, variables):
    def store(group, name, value):
        if isinstance(value, dict):
            node = group.create_group(name)
            for field, member in value.items():
                store(node, field, member)
        elif isinstance(value, csc_array):
            node = store(group, name, {})
            node.update(data=value.data, ir=value.indices, jc=value.indptr)
            node.attrs["MATLAB_sparse"] = value.shape[0]
        elif (array := np.atleast_2d(value)).dtype.kind == "O":
            cells = group.file.require_group("#refs#")
            references = [store(cells, str(len(cells)), cell).ref for cell in array.flat]
            node = group.create_dataset(name, data=[references], dtype=h5py.ref_dtype)
        elif array.dtype.kind == "U":
            codes = array.reshape(-1, 1).view(np.uint32).astype(np.uint16)
            node = group.create_dataset(name, data=np.where(codes, codes, 32).T)
            node.attrs["MATLAB_class"] = np.bytes_("char")
        else:
            node = group.create_dataset(name, data=array.T)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_npz(path, variables):
    with path.open("wb") as file:
        np.savez_compressed(file, **variables)


MATLAB = {
    "mat": savemat,
    "compressed mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "mat 7.3": save_like_matlab_73,
}
ALL = MATLAB | {"npz": save_npz, "mat 4": lambda path, data: savemat(path, data, format="4")}


@pytest.fixture
def saved(tmp_path):
    def save_and_read(save, part="", **variables):
        save(tmp_path / "log.dat", variables)
        return read_table(tmp_path / f"log.dat{part}")

    return save_and_read


@pytest.mark.parametrize("save", ALL.values(), ids=ALL)
@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"time": TIME, "x": X, "rate": 50.0, "pilot": "Kim", "none": np.empty(0)}, "time x"),
        ({"time": np.int32([TIME]), "x": np.float32([X]).T}, "time x"),
        ({"M": MATRIX, "M_label": np.array(["time", "x"])}, "M.time M.x"),
        ({"M": MATRIX.T, "M_label": np.array(["time", "x"])}, "M.time M.x"),
        ({"M": MATRIX}, "M.1 M.2"),
    ],
)
def test_vectors_and_matrices(saved, save, variables, names):
    table = saved(save, **variables)
    assert (list(table.names), len(table)) == (names.split(), 3)
    assert_array_equal(np.transpose([table.numbers(name) for name in table.names]), MATRIX)


@pytest.mark.parametrize("save", MATLAB.values(), ids=MATLAB)
def test_structs_cells_and_sparse_matrices(saved, save):
    flight = {"air": {"x": X}, "M": csc_array(MATRIX), "M_label": CELLS, "rate": 50.0}
    table = saved(save, flight=flight, run=np.array(["a", "a", "b"], dtype=object), notes=CELLS)
    assert set(table.names) == {"flight.air.x", "flight.M.time", "flight.M.x", "run"}
    assert_array_equal(table.seconds(), TIME)
    assert_array_equal(table.numbers("flight.M.x"), X)
    assert table.labels("run") == ["a", "a", "b"]
    with pytest.raises(InputError, match=r"'flight.rate' is a single value"):
        table.numbers("flight.rate")


@pytest.mark.parametrize("save", [savemat, save_npz])
def test_the_only_array_of_records_need_not_be_named(saved, save):
    table = saved(save, log=np.rec.fromarrays([TIME, X], names="time,x"))
    assert table.names == ("log.time", "log.x")
    assert_array_equal(table.numbers("x"), X)


def test_choosing_a_matrix(saved):
    variables = {"A": MATRIX, "A_label": CELLS, "B": np.eye(2)}
    assert saved(savemat, ":A", **variables).names == ("time", "x")
    with pytest.raises(InputError, match=r"no matrix or struct 'C'. Choose from 'A', 'B'"):
        saved(savemat, ":C", **variables)


def test_labels_that_do_not_fit_are_not_used(saved):
    with pytest.raises(InputError, match=r"'M' is a matrix with 2 labels.*'M.1' to 'M.3'"):
        saved(savemat, M=np.eye(3), M_label=CELLS).numbers("M.x")


def test_npy(tmp_path):
    np.save(tmp_path / "a.npy", MATRIX)
    assert_array_equal(read_table(tmp_path / "a.npy").numbers("2"), X)
    np.save(tmp_path / "a.npy", np.rec.fromarrays([TIME.astype("m8[ms]"), X], names="t,x"))
    assert_array_equal(read_table(tmp_path / "a.npy").seconds(), [0, 0.001, 0.002])


def test_nothing_is_unpickled(saved, tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    table = saved(save_npz, x=X, y=np.array([Marker()] * 3))
    with pytest.raises(InputError, match="'y' is pickled"):
        table.numbers("y")
    assert not (tmp_path / "ran").exists()


def test_matlab_table_gets_its_remedy(tmp_path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def flags(matlab_class):
        return element(6, struct.pack("<II", matlab_class, 0))

    handle = (
        flags(13) + element(5, struct.pack("<ii", 1, 1)) + element(1, b"") + element(6, bytes(4))
    )
    names = b"".join(element(1, name) for name in (b"T", b"MCOS", b"table"))
    path = tmp_path / "table.mat"
    savemat(path, {})
    path.write_bytes(path.read_bytes() + element(14, flags(17) + names + element(14, handle)))
    with pytest.raises(InputError, match=r"no rows of data.*MATLAB object.*writetable"):
        read_table(path)


def test_version_73_without_h5py(saved, monkeypatch):
    saved(save_like_matlab_73, x=X)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"needs h5py.*-v7"):
        saved(lambda *_: None)


def test_sparse_matrix_beyond_the_limit(saved):
    with pytest.raises(InputError, match="larger than the limit"):
        saved(savemat, A=csc_array((10**6, 1000)))
