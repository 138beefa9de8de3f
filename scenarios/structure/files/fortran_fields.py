"""The numbers on a line that Fortran wrote with (1X,8E15.8), or that was spaced freely since."""

import math
import re

_WIDTH = 15
_WHOLE_FIELD = r"\.\d{8}(?:[EDed][ +-]\d\d|[+-]\d{3})"
_WHOLE_ENDING = re.compile(rf"{_WHOLE_FIELD}$")
# The first column is the printer's carriage control, and may have been stripped.
_EXACT_LINE = re.compile(rf"[ 01+]?((?:(?:[ +-]\d| [ +-]){_WHOLE_FIELD})+)")
# Old compilers leave an exponent's plus sign blank, and all drop the letter before three digits.
_NUMBER = r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[EDQedq]([ +-]?\d+)|(?<=\d{4})([+-]\d{1,3}))?"
_FIELD = re.compile(rf" *(?=.*\.){_NUMBER}")
_FREE_NUMBER = re.compile(rf"{_NUMBER}(?![^\s,;+-])\s*[,;]?\s*")
_DECIMAL_COMMA = re.compile(r"\d,\d{4}")


class FieldError(Exception):
    """The message names the columns and the cause."""

    def __init__(self, line: str, start: int, end: int, cause: str = "is not a number") -> None:
        text = line[start:end].strip()
        hint = " Fortran prints stars for one that is too wide." if "**" in text else ""
        super().__init__(f"columns {start + 1}-{end}: {text[:40]!r} {cause}.{hint}")


def numbers_on(line: str) -> list[float]:
    """The finite numbers on a line that has no trailing spaces."""
    margin = len(line) % _WIDTH
    starts = range(margin, len(line), _WIDTH)
    if _EXACT_LINE.fullmatch(line):
        try:
            return [float(line[start : start + _WIDTH]) for start in starts]
        except ValueError:
            pass  # An exponent is in a form that Python does not know.
    elif line[:margin] not in ("", " "):
        return _free_numbers(line)
    fields = {start: _FIELD.fullmatch(line, start, start + _WIDTH) for start in starts}
    if all(fields.values()):
        return [_value(line, field) for field in fields.values() if field]
    try:
        return _free_numbers(line)
    except FieldError:
        bad = [start for start, field in fields.items() if not field]
        if 2 * len(bad) > len(fields):  # Then the line is not in Fortran's columns.
            raise
        raise FieldError(line, bad[0], bad[0] + _WIDTH) from None


def ends_within_a_field(earlier: str, line: str) -> bool:
    """Whether the last number has fewer digits than that of an earlier line shows it should."""
    return bool(_WHOLE_ENDING.search(earlier[-_WIDTH:]) and not _WHOLE_ENDING.search(line))


def _free_numbers(line: str) -> list[float]:
    if "." not in line and (comma := _DECIMAL_COMMA.search(line)):
        raise FieldError(line, *comma.span(), "has a comma where a decimal point should be")
    numbers, start = [], len(line) - len(line.lstrip())
    while start < len(line):
        if not (found := _FREE_NUMBER.match(line, start)):
            raise FieldError(line, start, start + len(line[start:].split(maxsplit=1)[0]))
        numbers.append(_value(line, found))
        start = found.end()
    return numbers


def _value(line: str, found: re.Match[str]) -> float:
    exponent = found[2] or found[3] or "0"
    value = float(f"{found[1]}e{exponent.strip()}")
    if math.isinf(value):
        raise FieldError(line, *found.span(), "is too large")
    return value
