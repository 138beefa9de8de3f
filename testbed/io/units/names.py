"""What the name of a unit can mean: the field's own meanings, and otherwise pint's."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from testbed.errors import InputError

# In pint's words, by the name in lower case. Where there are several, the dimension decides.
_FIELD_NAMES = {
    "g gs g's gee": ("standard_gravity", "gram", "100 * microtesla"),
    "mg": ("millistandard_gravity", "milligram", "100 * nanotesla"),
    "ug μg": ("microstandard_gravity", "microgram"),
    "kt kts ktas kias kcas keas": ("knot",),
    "kn": ("knot", "kilonewton"),
    "nm": ("nautical_mile", "newton * meter"),
    "lb lbs pound pounds": ("pound", "force_pound"),
    "lbm": ("pound",),
    "hz": ("hertz", "turn / second"),
    "khz": ("kilohertz", "kiloturn / second"),
    "rev revs": ("turn",),
    "rd": ("radian",),
    "° degs": ("degree",),
    "°c degc celsius": ("degree_Celsius",),
    "°f degf fahrenheit": ("degree_Fahrenheit",),
    "°r degr": ("degree_Rankine",),
    "k °k degk": ("kelvin",),
    "c": ("degree_Celsius", "coulomb"),
    "f": ("degree_Fahrenheit", "farad"),
    "n": ("newton",),
    "v": ("volt",),
    "pa": ("pascal",),
    "hpa mb": ("hectopascal",),
    "kpa": ("kilopascal",),
    "inhg": ("inch_Hg",),
    "psf": ("force_pound / foot ** 2",),
    "psia psid": ("psi",),
    "fpm": ("foot / minute",),
    "kmh": ("kilometer / hour",),
    "dps": ("degree / second",),
    "pph": ("pound / hour",),
    "gauss": ("100 * microtesla",),
    "mgauss milligauss": ("100 * nanotesla",),
    "secs sek": ("second",),
    "msecs millis": ("millisecond",),
    "% pct": ("percent",),
    # A grad is a degree in German and a gon in English; a mil has three sizes.
    "grad mil mils": (),
}
_MEANINGS = {name: meant for names, meant in _FIELD_NAMES.items() for name in names.split()}
# Letter case tells these from other names.
_EXACT_NAMES = {
    "Nm": ("newton * meter", "nautical_mile"),
    "kN": ("kilonewton",),
    "Mg": ("megagram",),
    "T": ("tesla",),
}


class UnknownUnitError(InputError):
    """The text is not a unit."""


class Meaning(NamedTuple):
    """A value v in this unit is `size` × v + `zero` in base units, with the radian among them."""

    size: Fraction
    powers: Mapping[str, Fraction]
    zero: Fraction = Fraction(0)


def meanings(name: str) -> list[Meaning]:
    """The likeliest first. A name in capitals may also mean what it does in lower case."""
    registry = _registry()
    known = _EXACT_NAMES.get(name, _MEANINGS.get(name.casefold()))
    if known is None:
        spellings = [name, name.lower()] if name.isupper() or name.istitle() else [name]
        units = (found for text in spellings for found in registry.parse_unit_name(text)[:1])
        known = tuple(prefix + unit for prefix, unit, _ in units)
    if found := [meaning for meaning in map(_meaning, known) if meaning]:
        return found
    raise UnknownUnitError(f"{name!r} is not a known unit")


@cache
def _meaning(definition: str) -> Meaning | None:
    """`definition` is never a user's text: it is ours, or a name from pint's own list."""
    registry = _registry()
    try:
        one = registry.parse_expression(definition)
        zero = registry.Quantity(Fraction(0), one.units).to_root_units()
        size = one.to_root_units().magnitude - zero.magnitude
    except (TypeError, AttributeError):  # A decibel, or a prefix on a degree Celsius.
        return None
    powers = {base: Fraction(power) for base, power in zero.unit_items()}
    if zero.magnitude and "kelvin" not in powers:
        return None
    return Meaning(Fraction(size), powers, Fraction(zero.magnitude))


@cache
def _registry() -> Any:
    import pint  # It takes half a second, and equal units do without it.

    return pint.UnitRegistry(non_int_type=Fraction)
