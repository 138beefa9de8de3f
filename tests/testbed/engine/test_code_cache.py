import casadi as ca
import numba

from testbed.engine import code_cache, machine_code


def test_code_is_compiled_once_unless_it_differs_or_its_file_is_damaged(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    compiled = []

    def store(key, code):
        compiled.append(key)
        code_cache.store_code(key, code)

    def build(factor):
        x, u, h = ca.SX.sym("x", 40), ca.SX.sym("u", 0), ca.SX.sym("h")
        machine_code.compile_function([x, u, h], [factor * x, *[ca.SX(0, 0)] * 3])
        return len(compiled)

    monkeypatch.setattr(machine_code, "store_code", store)
    assert [build(3.0), build(3.0), build(5.0), build(3.0)] == [1, 1, 2, 2]
    for path in tmp_path.rglob("*.code"):
        path.write_bytes(path.read_bytes()[:-1])
    assert [build(3.0), build(3.0)] == [3, 3]


def test_the_cache_does_not_grow_without_end(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(code_cache, "_MOST_FILES", 4)
    for key in "abcdefghi":
        code_cache.store_code(key, b"code")
    assert 0 < len(list(tmp_path.rglob("*.code"))) <= 4
