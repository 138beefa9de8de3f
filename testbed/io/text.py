"""Reads a user's text file, however it was saved."""

import codecs
import re
from pathlib import Path

import numpy as np

from testbed.errors import InputError

_CHUNK_BYTES = 1 << 20
_SAMPLE_BYTES = 1 << 16
_OPENING_CHARACTERS = 256
_END_PADDING = "\0\x1a"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WIDE_ENCODINGS = {"utf-32-le": 4, "utf-32-be": 4, "utf-16-le": 2, "utf-16-be": 2}
_BINARY_SIGNATURES = {
    rb"PK\x03\x04.{26}[^\0]*?\.npy|\x93NUMPY": "a NumPy file",
    rb"PK\x03\x04.*opendocument\.spreadsheet": "an OpenDocument workbook",
    rb"PK\x03\x04.*xl/(work|_rels|styles|shared|theme)": "an Excel workbook (xlsx)",
    rb"PK\x03\x04": "a zip archive",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook (xls)",
    rb"MATLAB 7\.3 MAT-file|.{124}\0\x02IM": "a MATLAB 7.3 mat file",
    rb"MATLAB \d\.\d MAT-file|.{124}(\0\x01IM|\x01\0MI)": "a MATLAB mat file",
    # Version 4 has no signature, but starts with five small integers and a name.
    rb".{12}(\0{3}[\0\1]\0{3}[\2-@]|[\0\1]\0{3}[\2-@]\0{3})[A-Za-z]\w*\0": "a MATLAB mat file",
    rb"PAR1[\x00-\x08\x15]": "a Parquet file",
    rb"\x1f\x8b": "a gzip archive",
    rb"\x89HDF": "an HDF5 file",
    rb"%PDF-": "a PDF document",
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WESTERN_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_UNLIKE_WESTERN_TEXT = re.compile(
    r"[^\x00-\x7fäöüÄÖÜßáàâãåçéèêëíîïñóôõøúûæÉÅØ°µ²³±·×€£§©–—’\xa0]|[^\x00-\x7f]{4}"
)


def read_text(path: Path, *, limit: int) -> str:
    r"""The text of a file or pipe of at most `limit` bytes, with "\n" as its line end."""
    return decoded(path, read_bytes(path, limit=limit))


def binary_kind(content: bytes) -> str:
    """What a file is, as in "a Parquet file", or "" if it begins like no binary format."""
    # A zip archive lists its members at the end.
    sample = content[:_SAMPLE_BYTES] + content[-_SAMPLE_BYTES:]
    kinds = (
        kind for start, kind in _BINARY_SIGNATURES.items() if re.match(start, sample, re.DOTALL)
    )
    return next(kinds, "")


def decoded(path: Path, content: bytes) -> str:
    r"""A file's content as text, with "\n" as its line end."""
    if kind := binary_kind(content):
        raise _not_text(path, kind)
    text = _decode(path, content).lstrip("\ufeff").rstrip(_END_PADDING)
    if _CONTROL_CHARACTER.search(text, 0, _OPENING_CHARACTERS):
        raise _not_text(path, "a binary file")
    text = _with_plain_line_ends(text)
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{path}, line {line}: holds NUL bytes, so the file is binary or damaged.")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty.")
    return text


def read_bytes(path: Path, *, limit: int) -> bytes:
    """The content of a file or pipe of at most `limit` bytes."""
    chunks, count = [], 0
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file.")
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe has no size, so the limit is also checked while reading.
            while size <= limit and (chunk := file.read(max(size - count, _CHUNK_BYTES))):
                chunks.append(chunk)
                count += len(chunk)
                size = max(size, count)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except PermissionError:
        raise InputError(f"{path}: there is no permission to read it.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    if size > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes.")
    return b"".join(chunks)


def _decode(path: Path, content: bytes) -> str:
    sample = content[:_SAMPLE_BYTES]
    encoding = _unicode_encoding(sample)
    # Padding comes in bytes, so it may leave a part of a wide character at the end.
    spare = len(content) % _WIDE_ENCODINGS.get(encoding or "", 1)
    if spare and not content[-spare:].strip(_END_PADDING.encode()):
        content = content[:-spare]
    if encoding not in _WIDE_ENCODINGS:
        content = _without_paired_returns(content)
    # Left in, the mark would make Python keep every character in two bytes.
    start = len(codecs.BOM_UTF8) if encoding == "utf-8" else 0
    try:
        return str(memoryview(content)[start:], encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: start + error.start].decode(encoding).count("\n") + 1
            raise InputError(
                f"{path}, line {line}: the file begins as {encoding.upper()} but is damaged here. "
                "Save it again as UTF-8."
            ) from None
        line_start = max(content.rfind(b"\n", 0, error.start) + 1, error.start - 1000)
        sample = content[line_start : line_start + _SAMPLE_BYTES]
    return content.decode(_code_page(sample), errors="replace")


def _unicode_encoding(sample: bytes) -> str | None:
    """The encoding that a byte-order mark or the pattern of zero bytes shows."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if sample.startswith(mark):
            return encoding
    sample = sample.rstrip(_END_PADDING.encode())
    if b"\0" in sample:
        for encoding in _WIDE_ENCODINGS:
            text = sample.decode(encoding, errors="replace")
            if 2 * len(re.findall(r"[\t\n\r -~]", text)) > len(text):
                return encoding
    return None


def _code_page(sample: bytes) -> str:
    """The likeliest legacy code page. They all agree on digits and separators."""
    # A statistical guess goes astray on one umlaut among numbers, so the usual cases come first.
    for code_page in _WESTERN_CODE_PAGES:
        if not _UNLIKE_WESTERN_TEXT.search(sample.decode(code_page, errors="replace")):
            return code_page

    from charset_normalizer import from_bytes  # Slow to import, and seldom needed.

    words = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    candidates = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "big5"]
    guess = from_bytes(words, cp_isolation=candidates).best()
    return guess.encoding if guess else "cp1252"


def _without_paired_returns(content: bytes) -> bytes:
    """The usual case of Windows line ends, several times as fast as the general one."""
    if b"\r" not in content:
        return content
    shorter = content.replace(b"\r", b"")
    pairs = (np.frombuffer(content, "<u2", (len(content) - k) // 2, k) for k in (0, 1))
    paired = sum(np.count_nonzero(codes == int.from_bytes(b"\r\n", "little")) for codes in pairs)
    return shorter if paired == len(content) - len(shorter) else content


def _with_plain_line_ends(text: str) -> str:
    if "\r" in text:
        # A program that writes "\r\n" in text mode on Windows leaves "\r\r\n".
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\n" not in text:
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    return text


def _not_text(path: Path, kind: str) -> InputError:
    return InputError(
        f"{path}: this looks like {kind}, not text. If it holds a table, save that as CSV."
    )
