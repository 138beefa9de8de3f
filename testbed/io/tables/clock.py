"""Turns clock times and dates into seconds since the first row."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from testbed.core.arrays import Floats
from testbed.io.tables.cells import CellError, is_missing, trim

SECOND = 10**9  # Whole nanoseconds keep differences exact, where seconds since 1970 would not.
_HOUR = 3600 * SECOND
DAY = 24 * _HOUR
_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:T|\s+|$)")
_CLOCK = re.compile(
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))?\s?([AP]M)?\s?"
    r"(Z|UTC|[+-]\d\d(?::?\d\d)?)?"
)


class Elapsed(NamedTuple):
    """Times, and the instant that they count from."""

    seconds: Floats
    origin: int  # Nanoseconds since 1970, or since midnight for clock times; 0 for plain numbers.


def passes_midnight(before: Any, after: Any) -> Any:
    """Whether a step, or each step of two arrays, goes from 23:xx to 00:xx."""
    return (before >= DAY - _HOUR) & (before < DAY) & (after < _HOUR)


def holds_clock_times(cells: Iterable[str]) -> bool:
    """Whether the first cell with a value is meant as a clock time or a date."""
    text = trim(next((cell for cell in cells if not is_missing(cell)), ""))
    return bool(_DATE.match(text) or _CLOCK.match(text))


def elapsed_from_dates(dates: NDArray[np.datetime64]) -> Elapsed:
    """Seconds since the first of NumPy's dates, with NaN where one is missing."""
    dates = dates.astype(np.promote_types(dates.dtype, "M8[s]"), copy=False)
    first = dates[np.argmin(np.isnat(dates))]
    if np.isnat(first):
        return Elapsed(np.full(len(dates), np.nan), 0)
    whole = first.astype("M8[s]")
    origin = int(whole.astype(np.int64)) * SECOND + int((first - whole) / np.timedelta64(1, "ns"))
    return Elapsed((dates - first) / np.timedelta64(1, "s"), origin)


def seconds_since_first(cells: Iterable[str], unit: str) -> Elapsed:
    """NaN where a time is missing. `unit` says whether 12:30 is hh:mm or mm:ss."""
    cells = list(cells)
    order = _proven_order(cells)
    instants: list[int | None] = []
    first_form = None
    midnights = previous = 0
    for row, cell in enumerate(cells):
        if is_missing(cell):
            instants.append(None)
            continue
        try:
            instant, form = _read(trim(cell).upper(), unit.lower(), order)
        except ValueError as error:
            raise CellError(row, f"{trim(cell)[:60]!r} {error}") from None
        first_form = first_form or form
        if form != first_form:
            raise CellError(row, f"{trim(cell)!r} is {form}, but the first row has {first_form}.")
        if "date" not in form and passes_midnight(previous, instant):
            midnights += 1
        previous = instant
        instants.append(instant + midnights * DAY)
    origin = next(instant for instant in instants if instant is not None)
    seconds = [
        np.nan if instant is None else float(instant - origin) / SECOND for instant in instants
    ]
    return Elapsed(np.array(seconds), origin)


def _proven_order(cells: list[str]) -> str:
    """Whether dates such as 17/05/2024 show "day" or "month" to come first, or "" if neither."""
    days = filter(None, map(_DATE.match, {trim(cell).partition(" ")[0] for cell in cells}))
    pairs = [(int(day[1]), int(day[3])) for day in days if len(day[4]) == 4]
    orders = {
        "day" if first > 12 else "month" for first, middle in pairs if max(first, middle) > 12
    }
    return orders.pop() if len(orders) == 1 else ""


def _read(text: str, unit: str, order: str) -> tuple[int, str]:
    """Nanoseconds from a fixed origin, and the form in which they were written."""
    day = _DATE.match(text)
    days = _day_number(day, order) if day else 0
    clock = _CLOCK.fullmatch((text[day.end() :] or "0:00") if day else text)
    if not clock:
        raise ValueError("is not a time such as 14:30:05.2 or 2024-05-17T14:30:05.2.")
    first, second, third, fraction, half_day, zone = clock.groups()
    if third or day or half_day or unit in ("hh:mm", "h:mm"):
        hours, minutes, seconds = int(first), int(second), int(third or 0)
        if (fraction and not third) or hours > (12 if half_day else 24 if day else hours):
            raise ValueError("is not a valid time.")
    elif fraction or unit.startswith("mm:ss"):
        hours, minutes, seconds = 0, int(first), int(second)
    else:
        raise ValueError("is ambiguous: it could be hh:mm or mm:ss. Write it as hh:mm:ss.")
    if half_day:
        hours = hours % 12 + (12 if half_day == "PM" else 0)
    whole = hours * 3600 + (minutes - _minutes_east(zone)) * 60 + seconds
    instant = days * DAY + whole * SECOND + int((fraction or "")[:9].ljust(9, "0"))
    return instant, ("a date" if day else "a clock time") + (" with a time zone" if zone else "")


def _day_number(written: re.Match[str], order: str) -> int:
    first, mark, middle, last = written.groups()
    if len(first) == 4:
        year, month, day = first, middle, last
    elif len(last) == 4 and (mark == "." or order == "day"):
        year, month, day = last, middle, first
    elif len(last) == 4 and order == "month":
        year, month, day = last, first, middle
    else:
        raise ValueError("leaves the order of day and month open. Write dates as 2024-05-17.")
    try:
        return (date(int(year), int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        raise ValueError("is not a valid date.") from None


def _minutes_east(zone: str | None) -> int:
    if zone is None or zone in ("Z", "UTC"):
        return 0
    minutes = int(zone[1:3]) * 60 + int(zone[3:].lstrip(":") or 0)
    return -minutes if zone.startswith("-") else minutes
