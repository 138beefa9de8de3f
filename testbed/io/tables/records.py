"""Splits lines into cells, minding quotes and comments."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from testbed.io.tables.cells import trim

SPACES = " "  # As a separator, any run of spaces and tabs.
SINGLE_COLUMN = "\0"  # No text holds this, so it splits nothing.
COMMENT_MARKS = ("#", "%", "//")

# A spreadsheet's error values begin with "#" too, and a row that starts with one is still data.
_COMMENT = re.compile(
    r"[ \t]*(#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|NV\b|#{3,}[,;\t|]-?\d)#*|%+|//+)",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+|:,; \t]*(---|===|___)[-=_+|:,; \t]*|```\w*")


class Record(NamedTuple):
    """One row of the file. A quoted cell may carry it over several lines."""

    line: int
    last_line: int
    cells: list[str]
    is_comment: bool = False
    has_broken_quotes: bool = False

    @property
    def is_blank(self) -> bool:
        """Whether all its cells are empty."""
        return not any(map(trim, self.cells))


def split_records(lines: Sequence[str], separator: str, first_line: int) -> Iterator[Record]:
    """The records in `lines`. A comment's cells are what follows its mark."""
    index = 0
    while index < len(lines):
        line, number = lines[index], first_line + index
        comment = _COMMENT.match(line)
        # In a tab-separated row, a leading tab is an empty cell and not an indent.
        if comment and not (separator == "\t" and line.startswith("\t")):
            cells, _ = _split([line[comment.end() :]], 0, separator)
            record = Record(number, number, cells or [], is_comment=True)
        elif _RULE.fullmatch(line):
            record = Record(number, number, [], is_comment=True)
        else:
            cells, length = _split(lines, index, separator)
            is_broken = cells is None
            record = Record(number, number + length - 1, cells or [line], False, is_broken)
        yield record
        index += record.last_line - record.line + 1


def split_unquoted(line: str, separator: str) -> list[str]:
    """The cells of a line that holds no quotes."""
    return re.findall(r"[^ \t]+", line) if separator == SPACES else line.split(separator)


def _split(lines: Sequence[str], index: int, separator: str) -> tuple[list[str] | None, int]:
    """The cells of the record at `index` (None if its quotes are broken) and its line count."""
    line = lines[index]
    if '"' not in line:
        return split_unquoted(line, separator), 1
    if separator == SPACES:
        attempts = [iter([line.replace("\t", " ").strip(" ")])]
    else:
        # The csv module takes padding before a quoted cell, but not after it.
        unpadded = re.sub(f'" +(?={re.escape(separator)}|$)', '"', line)
        attempts = [(lines[i] + "\n" for i in range(index, len(lines))), iter([unpadded])]
    for source in attempts:
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            continue
    return None, 1
