"""The error that bad input raises, and help with wording it."""

import sysconfig
import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

_MOST_NAMES_LISTED = 12


class InputError(ValueError):
    """Something that the user supplied is wrong. The message names the place and the cause."""


def listing(names: Iterable[str]) -> str:
    """Quote names for a message, cutting a long list short."""
    quoted = [repr(name) for name in names]
    shown = ", ".join(quoted[:_MOST_NAMES_LISTED])
    hidden = len(quoted) - _MOST_NAMES_LISTED
    return f"{shown} and {hidden} more" if hidden > 0 else shown


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    by_folded_name = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded_name, n=1)
    if nearest:
        return f"Did you mean {by_folded_name[nearest[0]]!r}?"
    if not by_folded_name:
        return "There are none to choose from."
    return f"Choose from {listing(by_folded_name.values())}."


def users_line(error: BaseException) -> str | None:
    """The last line that an exception passed outside this package and the installed libraries."""
    installed = (Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib"))
    libraries = [Path(__file__).parent, *installed]
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if path.suffix == ".py" and not any(path.is_relative_to(root) for root in libraries):
            return f"{path.name}, line {frame.lineno}"
    return None


def in_one_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}".removesuffix(": ")


def described(error: BaseException) -> str:
    """An exception from a user's code, and where it arose."""
    line = users_line(error)
    return f"{in_one_line(error)} ({line})" if line else in_one_line(error)
