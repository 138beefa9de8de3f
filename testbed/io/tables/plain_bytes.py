"""Brings a block of lines into the strict form of CSV that Arrow reads."""

import re

import numpy as np

from testbed.io.tables.records import SPACES

ABSENT = "\1"  # No plain block holds this, so to Arrow it can stand for "no such mark".

_COMMENT = re.compile(rb"\n[ \t]*(#(?!N/A)|%|//)")
_NAN_WITH_PAYLOAD = re.compile(rb"\((?<=[nN][aA][nN]\()")
_LINE_END, _SPACE, _QUOTE = b'\n "'


def plain_bytes(block: str, separator: str) -> bytes | None:
    """The lines, each with its line end, or None if Arrow would see other cells in them."""
    if not separator.isascii() or block.startswith("\ufeff") or ABSENT in block:
        return None
    data = block.encode() + b"\n"
    if (b"#" in data or b"%" in data or b"/" in data) and _COMMENT.search(b"\n" + data):
        return None
    if b"(" in data and _NAN_WITH_PAYLOAD.search(data):
        return None
    if separator == SPACES:
        spaced = _singly_spaced(data)
        if b'"' in data and spaced != data:
            return None
        data = spaced
    return data if b'"' not in data or _quotes_enclose_cells(data, separator) else None


def _singly_spaced(data: bytes) -> bytes:
    codes = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    is_space = codes == _SPACE
    # The last line's end stands in for the one before the first line.
    is_spare = is_space & np.roll(is_space | (codes == _LINE_END), 1)
    if is_spare.any():
        codes = codes[~is_spare]
    is_spare = (codes == _SPACE) & np.roll(codes == _LINE_END, -1)
    return (codes[~is_spare] if is_spare.any() else codes).tobytes()


def _quotes_enclose_cells(data: bytes, separator: str) -> bool:
    codes = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    outside = np.concatenate([codes[quotes[::2] - 1], codes[quotes[1::2] + 1]])
    return not len(quotes) % 2 and bool(
        ((outside == _LINE_END) | (outside == ord(separator))).all()
    )
