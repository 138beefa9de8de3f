"""The numbers on a line that Fortran wrote with (1X,8E15.8), or that was spaced freely since."""

import math
import re

_WIDTH = 15
_WHOLE_FIELD = r"\.\d{8}(?:[EDed][ +-]\d\d|[+-]\d{3})"
# The first column is the printer's carriage control, and may have been stripped.
_FIXED_LINE = re.compile(rf"[ 01+]?((?:(?:[ +-]\d| [ +-]){_WHOLE_FIELD})+)")
_WHOLE_ENDING = re.compile(rf"{_WHOLE_FIELD}$")
_SEPARATORS = re.compile(r"\s*[,;]?\s*")
# Old compilers leave an exponent's plus sign blank, and all drop the letter before three digits.
_NUMBER = re.compile(
    r"(?i)([+-]?(?:\d+(?:\.\d*)?|\.\d+))"
    r"(?:[edq]([+-]\d\d)(?=\d?\.)|(?:[edq]([ +-]?\d+)|(?<=\d{4})([+-]\d{1,3}))?(?![^\s,;+-]))"
)


class FieldError(Exception):
    """The message names the columns and the cause."""


def numbers_on(line: str) -> list[float]:
    """The finite numbers on a line that has no trailing spaces."""
    if fixed := _FIXED_LINE.fullmatch(line):
        # This blanks the carriage control, but keeps the columns for a message.
        line = fixed[1].rjust(len(line))
        starts = range(fixed.start(1), len(line), _WIDTH)
        try:
            return [float(line[start : start + _WIDTH]) for start in starts]
        except ValueError:
            pass  # An exponent is in a form that Python does not know.
    return _free_numbers(line)


def ends_within_a_field(earlier: str, line: str) -> bool:
    """Whether the last number has fewer digits than that of an earlier line shows it should."""
    return bool(_WHOLE_ENDING.search(earlier[-_WIDTH:]) and not _WHOLE_ENDING.search(line))


def _free_numbers(line: str) -> list[float]:
    numbers, start = [], len(line) - len(line.lstrip())
    has_decimal_commas = "." not in line and re.search(r"\d,\d{4}", line)
    while start < len(line):
        found = _NUMBER.match(line, start)
        if not found or has_decimal_commas:
            raise _bad_field(line, start, "is not a number")
        exponent = found[2] or found[3] or found[4] or "0"
        numbers.append(float(f"{found[1]}e{exponent.strip()}"))
        if math.isinf(numbers[-1]):
            raise _bad_field(line, start, "is too large")
        gap = _SEPARATORS.match(line, found.end())
        start = gap.end() if gap else found.end()
    return numbers


def _bad_field(line: str, start: int, cause: str) -> FieldError:
    """Names the field where the line has Fortran's columns, and otherwise the word."""
    margin = len(line) % _WIDTH
    points = line[margin + 2 :: _WIDTH]
    if margin <= 1 and start >= margin and points.count(".") >= len(points) - 1:
        start -= (start - margin) % _WIDTH
        end = start + _WIDTH
    else:
        end = start + len(line[start:].split(maxsplit=1)[0])
    text = line[start:end].strip()
    hint = " Fortran prints stars for one that is too wide." if "**" in text else ""
    return FieldError(f"columns {start + 1}-{end}: {text[:40]!r} {cause}.{hint}")
