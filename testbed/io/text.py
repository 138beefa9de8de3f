"""Reads a user's text file, however it was saved."""

import codecs
import re
from pathlib import Path

import numpy as np

from testbed.errors import InputError
from testbed.io.file_content import binary_kind, read_bytes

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
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WESTERN_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_GUESSED_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254"]
_GUESSED_CODE_PAGES += ["cp932", "gbk", "cp949", "big5"]
_RARER_CODE_PAGES = ("cp437", "cp852", "cp866", "koi8_r", "cp1255", "cp1256", "cp1257")
_UNLIKE_WESTERN_TEXT = re.compile(
    r"[^\x00-\x7fäöüÄÖÜßáàâãåçéèêëíîïñóôõøúûæÉÅØ°µ²³±·×€£§©–—’\xa0]|[^\x00-\x7f]{4}"
)


def read_text(path: Path, *, limit: int) -> str:
    r"""The text of a file or pipe of at most `limit` bytes, with "\n" as its line end."""
    return decoded(path, read_bytes(path, limit=limit))[0]


def decoded(path: Path, content: bytes) -> tuple[str, str]:
    r"""A file's content as text, with "\n" as its line end, and any code page that was guessed."""
    if kind := binary_kind(content):
        raise _not_text(path, kind)
    text, code_page = _decode(path, content)
    text = text.lstrip("\ufeff").rstrip(_END_PADDING)
    if _CONTROL_CHARACTER.search(text, 0, _OPENING_CHARACTERS):
        raise _not_text(path, "a binary file")
    text = _with_plain_line_ends(text)
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{path}, line {line}: holds NUL bytes, so the file is binary or damaged.")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty.")
    return text, code_page


def other_readings(text: str, code_page: str) -> tuple[str, ...]:
    """What the text would be in each usual code page, if `code_page` was a wrong guess."""
    if not code_page or text.isascii():
        return ()
    written = text.encode(code_page, errors="replace")
    pages = (*_WESTERN_CODE_PAGES, *_GUESSED_CODE_PAGES, *_RARER_CODE_PAGES)
    return tuple(written.decode(page, errors="replace") for page in pages)


def _decode(path: Path, content: bytes) -> tuple[str, str]:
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
        return str(memoryview(content)[start:], encoding or "utf-8"), ""
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: start + error.start].decode(encoding).count("\n") + 1
            raise InputError(
                f"{path}, line {line}: the file begins as {encoding.upper()} but is damaged here. "
                "Save it again as UTF-8."
            ) from None
        line_start = max(content.rfind(b"\n", 0, error.start) + 1, error.start - 1000)
        sample = content[line_start : line_start + _SAMPLE_BYTES]
    text = content.decode(errors="replace")
    # A stray byte or two among sound characters leave the file UTF-8.
    stray_bytes = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * stray_bytes:
        return text, ""
    code_page = _code_page(sample)
    return content.decode(code_page, errors="replace"), code_page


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
    guess = from_bytes(words, cp_isolation=_GUESSED_CODE_PAGES).best()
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
