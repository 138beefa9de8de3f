"""The names of a table's columns, and how a name that is asked for finds its column."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from testbed.io.tables.units import is_known_unit, split_unit


@dataclass(frozen=True)
class Column:
    """A column that can be asked for."""

    position: int
    name: str
    unit: str
    heading: str  # The name together with any unit, as written.
    group: str = ""  # The matrix or struct that holds it: the IMU of IMU.GyrX.

    @property
    def own_name(self) -> str:
        """The name without that of its group."""
        return self.name.removeprefix(f"{self.group}.") if self.group else self.name


def named_columns(headings: Sequence[str], units: Sequence[str]) -> list[Column]:
    """A column for each heading. An entry of `units` outranks a unit in the heading."""
    name_counts = Counter(split_unit(heading)[0] for heading in set(headings))
    columns = []
    for position, heading in enumerate(headings):
        name, unit = split_unit(heading)
        if name_counts[name] > 1:  # Only the brackets tell `flap (left)` from `flap (right)`.
            name, unit = heading, unit if is_known_unit(unit) else ""
        unit = units[position] or unit
        columns.append(Column(position, name, unit if unit.strip("-–") else "", heading))
    return columns


class ColumnIndex:
    """Finds columns by name or heading. A file's only matrix or struct need not be named."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._exact: dict[str, list[Column]] = {}
        self._folded: dict[str, list[Column]] = {}
        is_one_group = len({column.group for column in columns}) == 1
        for column in columns:
            short_name = column.own_name if is_one_group else column.name
            for spelling in {column.name, column.heading, short_name}:
                self._exact.setdefault(spelling, []).append(column)
                self._folded.setdefault(folded(spelling), []).append(column)

    def matches(self, name: str) -> list[Column]:
        """The columns that match exactly, or else those that match in any letter case."""
        return self._exact.get(name) or self._folded.get(folded(name), [])


def folded(name: str) -> str:
    """A form in which letter case, the coding of accents and the kind of space do not count."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
