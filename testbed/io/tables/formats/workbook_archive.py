"""Prepares the zip archive of a workbook, for what calamine would read amiss."""

import re
from io import BytesIO
from zipfile import ZipFile

from testbed.io.tables.formats.allowance import Allowance

_BYTES_OF_A_CELL = 32
_ERROR_TYPE = re.compile(rb""" t=["']e["']""")
# A program that writes a formula leaves its result out. An empty text is a result.
_UNCALCULATED = re.compile(
    rb'<c( r="\w+")(?![^>]* t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_ROW = re.compile(rb'row r="(\d+)"')
_COLUMN = re.compile(rb' r="([A-Z]+)\d')


def with_errors_as_text(content: bytes, allowance: Allowance) -> bytes:
    """The workbook, in which `#DIV/0!` and uncalculated formulas do not read as empty cells."""
    result = BytesIO()
    with ZipFile(BytesIO(content)) as archive, ZipFile(result, "w") as copy:
        allowance.spend(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            with archive.open(member) as stream:
                data = stream.read(member.file_size)
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
                allowance.spend(_BYTES_OF_A_CELL * _area(data))
                data = _ERROR_TYPE.sub(b' t="str"', data)
                if b"<f" in data:
                    data = _UNCALCULATED.sub(
                        rb'<c\1 t="str"><v>a formula that was never calculated</v></c>', data
                    )
            copy.writestr(member.filename, data)
    return result.getvalue()


def _area(sheet: bytes) -> int:
    """The cells up to the furthest one with a value, all of which calamine holds in memory."""
    end = max(sheet.rfind(b"v>"), sheet.rfind(b"is>"), 0)
    rows = max((int(match[1]) for match in _ROW.finditer(sheet, 0, end)), default=0)
    width = 0
    for letter in max(set(_COLUMN.findall(sheet, 0, end)), key=lambda c: (len(c), c), default=b""):
        width = 26 * width + letter - ord("A") + 1
    return rows * width
