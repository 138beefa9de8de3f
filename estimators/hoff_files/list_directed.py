"""Fortran's list-directed input: numbers set apart by commas or spaces, over many lines."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from testbed.errors import InputError

_LARGEST_REPEAT = 10_000
_LONGEST_OPENING = 1 << 16
_OPENING_LINES = 200
_LINE = re.compile(r"[^\n]*\n?")
# A slash ends a READ, so what follows it is a comment too.
_COMMENT = re.compile(r"[!#]|(?<![^\s,\d.])/(?!\d)")
_NULL_VALUE = re.compile(r",\s*,[\s,]*[^\s,]")
# Fortran drops the letter from an exponent of three digits.
_NUMBER = re.compile(
    r"(?ai)(?:(\d{1,9})\*)?(?:([+-]?(?:\d+\.?\d*|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?|nan)"
)


class Line(NamedTuple):
    number: int
    values: list[float]
    text: str  # Without its comment.


def numbered_lines(path: Path, text: str) -> Iterator[Line]:
    """The lines that hold numbers. `NaN` is a missing value."""
    for number, match in enumerate(_LINE.finditer(text), start=1):
        content = _COMMENT.split(match[0], maxsplit=1)[0].rstrip("\n").replace("\u2212", "-")
        try:
            values = _values(content)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        if values:
            yield Line(number, values, content)


def opening_lines(text: str) -> list[Line]:
    """The first lines, as far as they are numbers, by which to tell a kind of file."""
    top = text if len(text) <= _LONGEST_OPENING else text[:_LONGEST_OPENING].rpartition("\n")[0]
    lines: list[Line] = []
    with suppress(InputError):
        for line in islice(numbered_lines(Path(), top), _OPENING_LINES):
            lines.append(line)
    return lines


def is_grid(lines: list[Line]) -> bool:
    """Whether these could be the rows of an ordinary table, which may end in empty cells."""
    counts = [{line.text.count(mark) for line in lines} for mark in ",\t"]
    is_padded = any(len(count) == 1 and count != {0} for count in counts)
    return is_padded or len({len(line.values) for line in lines}) == 1


def is_count(value: float) -> bool:
    return value >= 1 and value.is_integer()


def _values(content: str) -> list[float]:
    if _NULL_VALUE.search(content):
        raise ValueError("there is no number between two commas. Write NaN for a missing value.")
    values: list[float] = []
    for word in content.replace(",", " ").split():
        number = _NUMBER.fullmatch(word)
        if not number:
            overflow = " Fortran prints stars for one that is too wide." * (set(word) == {"*"})
            raise ValueError(f"{word[:40]!r} is not a number.{overflow}")
        repeat = int(number[1] or 1)
        if repeat != 1 and not 0 < repeat <= _LARGEST_REPEAT - len(values):
            raise ValueError(f"{word[:40]!r} must repeat 1 to {_LARGEST_REPEAT:,} times in a line.")
        value = f"{number[2]}e{number[3] or number[4] or 0}" if number[2] else "nan"
        values += [float(value)] * repeat
    return values
