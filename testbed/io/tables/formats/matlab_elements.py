"""Checks the elements of a mat file of version 5 to 7 before SciPy reads them.

SciPy unpacks without a limit, and crashes where a damaged file has no numbers in the place of some.
The layout is that of MathWorks' "MAT-File Format".
"""

import math
import struct
import zlib

from testbed.io.tables.formats.allowance import Allowance

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION = 1, 2, 3, 4, 5, 16
_COMPLEX = 0x800

Element = tuple[int, memoryview]  # Its type and its data.


def check_elements(content: bytes, allowance: Allowance) -> None:
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    _checked(memoryview(content)[_HEADER_BYTES:], order, allowance)


def _checked(data: memoryview, order: str, allowance: Allowance) -> list[Element]:
    elements, start = [], 0
    while start < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        body = data[start + 8 : start + 8 + size]
        if kind >> 16:  # The short form, whose data are within the tag.
            kind, size, body = kind & 0xFFFF, 0, data[start + 4 : start + 8]
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, allowance.left + 1)
            allowance.spend(len(unpacked))
            _checked(memoryview(unpacked), order, allowance)
        elif kind == _MATRIX:
            if size and not _is_whole(_checked(body, order, allowance), order):
                raise ValueError("an array lacks some of its parts")
        elif kind not in _PLAIN_TYPES or len(body) < size:
            raise ValueError("an element is cut short or of no known type")
        elements.append((kind, body))
        start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
    return elements


def _is_whole(parts: list[Element], order: str) -> bool:
    """Whether an array's flags, shape and name are followed by the parts that they promise."""
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    kind, are_plain = flags & 0xFF, [part in _PLAIN_TYPES for part, _ in parts[3:]]
    if kind >= _FUNCTION:
        return True
    if kind in (_CELL, _STRUCT, _OBJECT):
        count = math.prod(size for (size,) in struct.iter_unpack(f"{order}I", parts[1][1]))
        return count <= max(are_plain.count(False), 1)
    count = (3 if kind == _SPARSE else 1) + bool(flags & _COMPLEX and kind != _CHAR)
    return are_plain[:count] == [True] * count
