"""Splits a unit such as `slug·ft²` or `m/s/s` into names and powers.

pint's own parser evaluates arithmetic, so that `m**9**9**9` would never return.
"""

import re
import unicodedata
from fractions import Fraction

from testbed.io.units.names import UnknownUnitError

Factors = list[tuple[str, Fraction]]

_LONGEST_UNIT = 60
_MOST_FACTORS = 6
_LARGEST_POWER = 12
_PURE_NUMBER = ("-", "--", "–", "#", "none", "n/a", "dimensionless", "unitless")
_LOOK_ALIKES = str.maketrans({"º": "°", "˚": "°", "−": "-", "⁻": "-", "⁄": "/", "∕": "/"})
_TEMPERATURE = re.compile(r"(?i)(?:°|\bdeg(?:rees?)?)[ _.]?(?:([cfkr])|(c)elsius|(f)ahrenheit)\b")
_NUMBER = r"\d{1,9}(?:\.\d{1,15})?(?:[eE][+-]?\d\d?)?"
_NAME = r"°[CFKR]?|%|[gG]'s|[^\W\d]+"
_POWER = r"(?:\s*(?:\^|\*\*)\s*)?(?:([+-]?\d\d?(?:\.5)?)|(?<=[*^])\((-?\d(?:/[1-9])?)\))(?!\d)"
_TOKEN = re.compile(
    rf"(?P<over>/|per\b)|(?P<open>\()|(?P<number>{_NUMBER})|[\s*·⋅×.]|-(?=[^\W\d])"
    rf"|(?P<name>{_NAME}|\))(?:{_POWER})?"
)


def factors(unit: str) -> Factors:
    """Names and numbers with their powers. A slash divides by the one factor after it."""
    text = unicodedata.normalize("NFKC", unit.translate(_LOOK_ALIKES)).strip()
    if text.casefold() in _PURE_NUMBER:
        return []
    if len(text) > _LONGEST_UNIT:
        raise UnknownUnitError(f"a unit has at most {_LONGEST_UNIT} characters")
    text = _TEMPERATURE.sub(lambda match: f"°{match[match.lastindex or 0].upper()}", text)
    text = re.sub(r"(?:√|sqrt)[ (]?([^\W\d]+)\)?", r"\1^0.5", text)
    if text[:1] + text[-1:] == "[]":
        text = text[1:-1]
    try:
        return _parsed(text)
    except ValueError:
        raise UnknownUnitError(f"{unit!r} is not a unit such as 'deg/s' or 'm/s^2'") from None


def _parsed(text: str) -> Factors:
    found: Factors = []
    groups: list[tuple[int, int]] = []  # For each open bracket, its first factor and its sign.
    sign, position = 1, 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token or (token["over"] and sign < 0):
            raise ValueError(text)
        position = token.end()
        power = Fraction(token[5] or token[6] or 1)
        if token["over"]:
            sign = -1
        elif token["open"]:
            groups.append((len(found), sign))
            sign = 1
        elif token["name"] == ")":
            if not groups:
                raise ValueError(text)
            start, outer = groups.pop()
            found[start:] = [(name, inner * outer * power) for name, inner in found[start:]]
        elif token["name"] or token["number"]:
            # Only a leading number is a factor. In `m/s 2` it could be a power.
            if token["number"] and ((found and sign > 0) or not float(token["number"])):
                raise ValueError(text)
            found.append((token["name"] or token["number"], sign * power))
            sign = 1
    is_too_large = any(abs(power) > _LARGEST_POWER for _, power in found)
    if groups or sign < 0 or is_too_large or not 0 < len(found) <= _MOST_FACTORS:
        raise ValueError(text)
    return found
