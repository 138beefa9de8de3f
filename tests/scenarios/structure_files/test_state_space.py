from functools import partial

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat
from scipy.io.matlab import MatlabObject
from scipy.sparse import csc_array, csr_array, eye_array, save_npz

from scenarios.structure.files.state_space import read_state_space
from testbed.errors import InputError

A = np.array([[0.0, 1, 0], [-4, -1, 2], [0, 0, -3]])
B = np.array([[0.0, 1], [2, 0], [3, 4]])
C = np.array([[5.0, 0, 6]])
MODEL = {"A": A, "B": B, "C": C}


def save_73(path, variables):
    def store(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                store(group.create_group(name), value)
            elif isinstance(value, csc_array):
                node = group.create_group(name)
                node.update(data=value.data, ir=value.indices, jc=value.indptr)
                node.attrs["MATLAB_sparse"] = value.shape[0]
            else:
                group[name] = np.atleast_2d(value).T

    with h5py.File(path, "w", userblock_size=512) as file:
        store(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def savez(path, variables):
    with path.open("wb") as file:
        np.savez(file, **variables)


STRUCTS = {"5": savemat, "7": partial(savemat, do_compression=True), "7.3": save_73}
MATLAB = STRUCTS | {"4": partial(savemat, format="4")}
ALL = MATLAB | {"npz": savez}


@pytest.fixture
def read(tmp_path):
    def save_and_read(variables, save=savemat):
        save(tmp_path / "model.dat", variables)
        return read_state_space(tmp_path / "model.dat")

    return save_and_read


def assert_model(found, expected=(A, B, C)):
    for matrix, wanted in zip(found, expected, strict=True):
        assert type(matrix) is np.ndarray
        assert_array_equal(matrix, np.array(wanted, dtype=float), strict=True)


def parts(name, matrix):
    keys = ("data", "indices", "indptr", "shape")
    return {f"{name}_{key}": getattr(matrix, key) for key in keys}


@pytest.mark.parametrize("save", ALL.values(), ids=ALL)
@pytest.mark.parametrize(
    "variables",
    [
        MODEL,
        {"a": A, "b": B, "c": C, "d": 0},
        {"A": np.int16(A), "B": np.uint8(B), "C": np.float32(C)},
        MODEL | {"C": C.ravel(), "D": np.zeros((1, 2)), "Ts": 0.0, "E": np.empty((0, 0))},
        MODEL | {"A": A + 0j, "C": C.T, "E": np.eye(3)},
        MODEL | {"a": 7.0, "e": np.linalg.eigvals(A), "d": 0.01, "t": np.arange(9.0)},
    ],
    ids=["plain", "lower case", "types", "flat", "column", "workspace"],
)
def test_ways_of_saving(read, save, variables):
    assert_model(read(variables, save))


@pytest.mark.parametrize("save", MATLAB.values(), ids=MATLAB)
def test_sparse(read, save):
    assert_model(read({name: csc_array(value) for name, value in MODEL.items()}, save))


@pytest.mark.parametrize("save", STRUCTS.values(), ids=STRUCTS)
def test_a_struct(read, save):
    assert_model(read({"study": {"sys": MODEL | {"A": csc_array(A)}}, "note": 1.0}, save))
    with pytest.raises(InputError, match=r"sample time sys.Ts is 0.1, .* continuous"):
        read({"sys": MODEL | {"Ts": 0.1}}, save)


@pytest.mark.parametrize("save", ALL.values(), ids=ALL)
def test_vectors_and_numbers(read, save):
    assert_model(read(MODEL | {"B": B[:, 0]}, save), (A, B[:, :1], C))
    assert_model(read({"A": -1.0, "B": 2.0, "C": 3.0}, save), ([[-1]], [[2]], [[3]]))
    vectors = {"A": -1.0, "B": np.array([2.0, 3]), "C": np.array([4.0, 5])}
    assert_model(read(vectors, save), ([[-1]], [[2, 3]], [[4], [5]]))


def test_sparse_parts(read):
    by_columns = parts("B", csc_array(B))
    variables = parts("A", csr_array(A)) | by_columns | {"C": C}
    with pytest.raises(InputError, match="Add A_format"):
        read(variables, savez)
    variables["A_format"] = "csr"
    assert_model(read(variables | {"B_format": "csc"}, savez))
    with pytest.raises(InputError, match=r"parts of B .* unless B_format is 'csc'"):
        read(variables, savez)
    with pytest.raises(InputError, match="parts of A do not make"):
        read(variables | {"A_indices": np.full(5, 9)}, savez)
    del variables["A_shape"]
    with pytest.raises(InputError, match="A lacks A_shape"):
        read(variables, savez)


def test_a_descriptor_matrix_is_solved_whatever_its_scaling(read):
    e = np.array([[2, 1, 0], [1, 3, 1], [0, 1, 4]]) * [[1e-12], [1], [1e9]]
    a, b, c = read({"A": e @ A, "B": e @ B, "C": C, "E": csc_array(e)})
    assert_allclose(np.hstack([a, b, c.T]), np.hstack([A, B, C.T]), atol=1e-13)


def spoilt(value):
    return A + np.array([[0, 0, 0], [0, 0, value], [0, 0, 0]])


OBJECT = MatlabObject(np.zeros((1, 1), dtype=[("a", float)]), "ss")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": spoilt(np.nan)}, "A holds nan in row 2, column 3"),
        ({"A": csc_array(spoilt(np.inf))}, "A holds inf in row 2, column 3"),
        ({"A": spoilt(1j)}, "row 2, column 3. The model must be real"),
        ({"A": B}, "A is 3×2, but must be square"),
        ({"A": np.zeros((3, 3, 2))}, "3 dimensions"),
        ({"A": "words"}, "A is not a matrix of numbers: it holds text"),
        ({"A": {"x": 1}}, "A is a struct"),
        ({"B": B.T}, "B is 2×3, but with 3 states it must be 3×inputs. Its transpose would fit"),
        ({"C": np.eye(2)}, r"C is 2×2, but with 3 states it must be outputs×3\.$"),
        ({"B": np.empty((3, 0))}, "no inputs"),
        ({"D": [[0, 0.5]]}, "D holds 0.5 in row 1, column 2. It must be zero"),
        ({"d": [[0, 0.5]]}, "d holds 0.5"),
        ({"E": np.diag([1, 1, 0])}, "E is singular"),
        ({"E": np.arange(1, 10).reshape(3, 3) / 7}, "E is singular"),
        ({"E": 7e10}, "E is 1×1, but the descriptor matrix must be 3×3"),
        ({"Ts": -1}, "Ts is -1, but the model must be continuous"),
        ({"dt": 0.02}, "leave dt out"),
        ({"InputDelay": [0, 0.1]}, "InputDelay is not zero"),
        ({"A": eye_array(200_000, format="csc")}, "200,000 states, but the limit is 2,000"),
        ({"B": np.ones((3, 501))}, "501 inputs, but the limit is 500"),
        ({"C": csc_array((10**9, 3))}, "1,000,000,000 outputs, but the limit is 500"),
    ],
)
def test_bad_matrices(read, change, message):
    with pytest.raises(InputError, match=rf"model\.dat: .*{message}"):
        read(MODEL | change)


def test_the_limits_themselves_are_allowed(read):
    shapes = [(2000, 2000), (2000, 500), (500, 2000)]
    model = read(dict(zip("ABC", (eye_array(*s, format="csc") for s in shapes), strict=True)))
    assert [matrix.shape for matrix in model] == shapes


@pytest.mark.parametrize(
    ("variables", "save", "message"),
    [
        ({"A": A, "B": B, "H": C}, savemat, "no matrix C. The file holds 'A', 'B', 'H'"),
        ({"sys": {"A": A}}, savemat, "no matrix sys.B or sys.C"),
        ({"full": MODEL, "small": MODEL}, savemat, "several models, 'full', 'small'"),
        ({"sys": OBJECT}, savemat, r"MATLAB object.*ssdata\(sys\)"),
        (MODEL | {"A": csr_array(A)}, savez, r"A is pickled.*A.toarray\(\)"),
        ({"arr_0": A, "arr_1": B, "arr_2": C}, savez, "under its name"),
    ],
)
def test_files_without_one_model(read, variables, save, message):
    with pytest.raises(InputError, match=message):
        read(variables, save)


def test_other_files(tmp_path):
    save_npz(tmp_path / "a.npz", csr_array(A))
    np.save(tmp_path / "a.npy", A)
    np.savetxt(tmp_path / "a.mat", A)
    (tmp_path / "empty.mat").touch()
    for name, message in {
        "a.npz": "save_npz holds one matrix only",
        "a.npy": "numpy.save holds one matrix only",
        "a.mat": "must be a mat or npz file, but this is neither",
        "empty.mat": "this is empty",
        "absent.mat": "no such file",
    }.items():
        with pytest.raises(InputError, match=message):
            read_state_space(tmp_path / name)


@pytest.mark.parametrize("save", ALL.values(), ids=ALL)
def test_a_file_cut_short(tmp_path, save):
    save(path := tmp_path / "model.dat", MODEL)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_state_space(path)


def test_the_iss_model(recorded):
    path = recorded / "iss1r" / "iss.mat"
    model = read_state_space(path)
    assert [matrix.shape for matrix in model] == [(270, 270), (270, 3), (3, 270)]
    assert_model(model, [loadmat(path)[name].toarray() for name in "ABC"])
