import gzip
import io
import os
import zipfile
from pathlib import Path

import pytest

from testbed.errors import InputError
from testbed.io.text import read_text

TEXT = "time,Höhe (°)\n0,1.5\n"


@pytest.fixture
def read(tmp_path):
    def read_bytes(content, limit=10_000):
        path = tmp_path / "file.csv"
        path.write_bytes(content)
        return read_text(path, limit=limit)

    return read_bytes


def zipped(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, "1")
    return buffer.getvalue()


@pytest.mark.parametrize("padding", [b"", b"\x1a", b"\0" * 101])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_or_without_a_mark_and_padding(read, encoding, mark, padding):
    assert read((mark + TEXT).encode(encoding) + padding) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "cp1252"),
        (TEXT, "mac_roman"),
        (TEXT, "cp850"),
        ("t (µs),a (m/s²)\n0,1\n", "latin-1"),
        ("время,высота полёта,скорость\n0,1,2\n", "cp1251"),
        ("時間,高度,速度のデータ\n0,1,2\n", "cp932"),
    ],
)
def test_legacy_code_pages(read, text, encoding):
    assert read(text.encode(encoding)) == text


def test_a_stray_byte_leaves_a_file_utf8(read):
    assert read(TEXT.encode() + b"\xff") == TEXT + "\ufffd"


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n", "\x85", "\u2028"])
def test_line_ends(read, line_end):
    assert read(TEXT.replace("\n", line_end).encode()) == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (zipped("xl/workbook.xml"), r"xlsx.*CSV"),
        (zipped("a.csv"), "zip"),
        (gzip.compress(b"a,b", mtime=0), "gzip"),
        (b"MATLAB 5.0 MAT-file, Platform", "mat file"),
        (b"PAR1\x15\x04", "Parquet"),
        (bytes(range(256)), "binary"),
        (b"1,2\n" * 100 + b"\0\0\0\n3,4\n", "line 101.*NUL"),
        (b"\xef\xbb\xbfa,\xf6\n", "UTF-8 but is damaged"),
    ],
)
def test_what_is_not_text_is_named(read, tmp_path, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(content)
    assert str(error.value).startswith(str(tmp_path / "file.csv"))


def test_limit_is_inclusive(read):
    assert read(b"12345", limit=5) == "12345"
    with pytest.raises(InputError, match="limit of 4 bytes"):
        read(b"12345", limit=4)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent.csv", limit=10)
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path, limit=10)


def test_no_permission(read, monkeypatch):
    read(b"1")

    def deny(*_, **__):
        raise PermissionError

    monkeypatch.setattr(Path, "write_bytes", lambda *_: None)
    monkeypatch.setattr(Path, "open", deny)
    with pytest.raises(InputError, match="permission"):
        read(b"1")


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_pipe_is_read_and_limited():
    def through_pipe(limit):
        source, sink = os.pipe()
        os.write(sink, TEXT.encode())
        os.close(sink)
        try:
            return read_text(Path(f"/dev/fd/{source}"), limit=limit)
        finally:
            os.close(source)

    assert through_pipe(100) == TEXT
    with pytest.raises(InputError, match="limit"):
        through_pipe(5)
