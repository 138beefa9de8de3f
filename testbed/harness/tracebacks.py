"""Tracebacks as results keep them: from the user's code on, and the same on every machine."""

import re
import traceback
from pathlib import Path, PurePath

from testbed.errors import in_one_line
from testbed.plugins.own_packages import is_own_file
from testbed.scores.runs import Failure

HEADING = "Traceback (most recent call last):"
HANG_HEADING = "Traceback when it was stopped (most recent call last):"
_LONGEST_ERROR, _LONGEST_TRACEBACK = 1_000, 10_000
_FILE = re.compile(r'^([ |]*File ")(.*)(", line \d+)', re.MULTILINE)
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+(?=>)")
_LIBRARY = re.compile(r"(site|dist)-packages|python3\.\d+t?|Lib")


def failure_of(run: int | str, culprit: str, error: BaseException) -> Failure:
    whole = traceback.TracebackException.from_exception(error)
    while whole.stack and is_own_file(whole.stack[0].filename):
        del whole.stack[0]
    theirs = [frame for frame in whole.stack if _is_users(frame.filename)]
    place = f" ({_short(theirs[-1].filename)}, line {theirs[-1].lineno})" if theirs else ""
    cause = f"{culprit} raised {_cut(in_one_line(error), _LONGEST_ERROR)}{place}"
    cause = _ADDRESS.sub("", cause)
    return Failure(run, cause, portable("".join(whole.format())))


def portable(text: str) -> str:
    text = _FILE.sub(lambda match: match[1] + _short(match[2]) + match[3], text)
    return _cut(_ADDRESS.sub("", text), _LONGEST_TRACEBACK)


def repeatable(text: str) -> str:
    """Nothing for a hang, whose stack is wherever the clock happened to find it."""
    return "" if text.startswith(HANG_HEADING) else text


def _is_users(file: str) -> bool:
    return file.endswith(".py") and not is_own_file(file) and _in_library(file) is None


def _in_library(file: str) -> str | None:
    parts = PurePath(file).parts
    starts = [index + 1 for index, part in enumerate(parts) if _LIBRARY.fullmatch(part)]
    return "/".join(parts[starts[-1] :]) if starts else None


def _short(file: str) -> str:
    if is_own_file(file):
        return Path(file).relative_to(Path(__file__).parents[2]).as_posix()
    return _in_library(file) or PurePath(file).name


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]} … {text[-most // 2 :]}"
