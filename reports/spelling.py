"""How numbers, settings and users' text are spelt in every output."""

import json
import math
import re
from typing import Any

from testbed.scores.verdict import figure

NO_VALUE = "-"

# Control characters, marks that reorder text, and halves of characters, which no file can hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def one_line(text: object) -> str:
    """Text that cannot steer a terminal or break a table: controls are shown as escapes."""
    spaced = re.sub(r"[\t\r\n]+", " ", str(text))
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], spaced)


def many_lines(text: str) -> str:
    """As `one_line`, but the line ends and the indentation stay."""
    return "\n".join(one_line(line) for line in re.split(r"\r?\n", text.expandtabs(4).rstrip()))


def number(value: float | None) -> str:
    """Spelt as in the scores' reasons, so that a table and its reason agree."""
    return NO_VALUE if value is None or math.isnan(value) else figure(value)


def compact(value: float) -> str:
    """Up to six digits, as one would type them: 2.5e9."""
    return f"{value:g}".replace("e+0", "e").replace("e+", "e")


def with_unit(value: float | None, unit: str) -> str:
    return number(value) if value is None or not unit else f"{number(value)} {unit}"


def duration(seconds: float | None) -> str:
    """To two digits, which is as well as a time repeats."""
    if seconds is None:
        return ""
    units = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))
    size, unit = next((each for each in units if seconds >= each[0]), units[-1])
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


def toml_value(value: Any) -> str:
    """A setting as a campaign file would have it."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, dict):
        pairs = (toml_pair(key, item) for key, item in value.items() if item is not None)
        return f"{{{', '.join(pairs)}}}"
    if value in ("inf", "-inf", "nan"):  # Strict JSON holds these numbers as text.
        return str(value)
    quoted = json.dumps(str(value), ensure_ascii=False)
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", quoted)


def toml_pair(key: str, value: Any) -> str:
    return f"{key if _BARE_KEY.fullmatch(key) else toml_value(key)} = {toml_value(value)}"


def shortened(text: str, width: int) -> str:
    """Cut in the middle, because long names tend to differ at their ends."""
    if len(text) <= width:
        return text
    tail = (width - 3) // 2
    return f"{text[: width - 3 - tail]}...{text[-tail:]}"


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)
