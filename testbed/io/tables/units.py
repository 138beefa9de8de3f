"""Recognises units in a header, and knows the units of time."""

import re
from fractions import Fraction

TIME_NAMES = ("time", "t")

_TIME_UNITS = {
    "ns nsec nanosecond nanoseconds": Fraction(1, 10**9),
    "us μs usec μsec microsecond microseconds": Fraction(1, 10**6),
    "ms msec msecs millis millisecond milliseconds": Fraction(1, 1000),
    "s sec secs sek second seconds": Fraction(1),
    "min mins minute minutes": Fraction(60),
    "h hr hrs hour hours": Fraction(3600),
    "d day days": Fraction(86400),
}
_SECONDS_IN = {name: size for names, size in _TIME_UNITS.items() for name in names.split()}
_OTHER_UNIT = re.compile(
    r"[kcmμu]?(m|g|n|pa|v|a|w|j|hz|rad)|(meter|metre|radian|degree|knot|volt|count|unit)s?"
    r"|ft|feet|in|nm|mi|kts?|kn|mph|fps|fpm|rpm|deg ?[cf]?|°[cf]?|k|lb[fms]?|slug|ps[if]"
    r"|n[avtw]|hpa|m?bar|db|%|percent|utc|(hh?:)?mm(:ss)?"
)
_DIMENSIONLESS = ("-", "--", "–", "1", "#", "none", "n/a")
_FULL_WIDTH_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETED = re.compile(r"(.*?)(\s*)(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])", re.DOTALL)


def seconds_in(unit: str) -> Fraction | None:
    """The length of a unit of time, or None if it is not one."""
    return _SECONDS_IN.get(unit.casefold().removesuffix("."))


def unit_in_time_name(name: str) -> str:
    """The unit that a name like TimeMS or t_us gives, as in an autopilot's log, or else ""."""
    found = re.search(r"(?:time|timestamp|_)([mun]s)$", name, re.IGNORECASE)
    return found[1].lower() if found else ""


def is_known_unit(text: str) -> bool:
    """Whether the text is a usual unit, or a product or quotient of some."""
    if text.casefold() in _DIMENSIONLESS:
        return True
    factors = re.split(r"[/*· ]+", text.casefold().removeprefix("1/"))
    bases = [re.sub(r"(\^-?\d|-?[23]|[²³])$", "", factor.strip("()")) for factor in factors]
    return all(base in _SECONDS_IN or _OTHER_UNIT.fullmatch(base) for base in bases)


def units_differ(first: str, second: str) -> bool:
    """Whether both are usual units, and not two spellings of one as far as can be seen."""
    spellings = {seconds_in(unit) or unit.casefold().replace(" ", "") for unit in (first, second)}
    return is_known_unit(first) and is_known_unit(second) and len(spellings) > 1


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit in `altitude (ft)`. The brackets of `x[0]` and `sin(x)` stay."""
    text = heading.translate(_FULL_WIDTH_BRACKETS)
    match = _BRACKETED.fullmatch(text) if text.endswith((")", "]")) else None
    if match and match[1]:
        unit = (match[3] or match[4] or "").strip()
        # A time's unit is taken even if unknown, so that it is refused rather than overlooked.
        is_set_apart = match[2] or match[1].casefold() in TIME_NAMES
        if not unit.isdigit() and (is_set_apart or is_known_unit(unit)):
            return match[1], unit
    return heading, ""


def without_brackets(cell: str) -> str:
    """The unit in a cell of a units row."""
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell


def is_time_name(heading: str) -> bool:
    """Whether the heading names the time column."""
    return split_unit(heading)[0].casefold() in TIME_NAMES
