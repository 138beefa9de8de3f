"""A channel map: where a recorded file keeps each quantity, in what unit and on which clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from testbed.errors import InputError, suggestion
from testbed.io.toml_file import TOP, Section, TomlFile, TomlSource, read_toml
from testbed.plugins.settings import SettingError, Settings, parameter

_CHANNELS: Section = ("channels", 0)


class _MapKeys(Settings):
    time: Any = parameter(None, "The time column, for channels that name none.")
    channels: dict[str, Any] = parameter({}, "One entry for each quantity.")


class _ColumnKeys(Settings):
    column: Any = parameter(None, "A name, or a number counted from 1.")
    unit: str = parameter("", "Of scale × cell + offset.")
    scale: float = parameter(1.0, "Multiplies the cell.")
    offset: float = parameter(0.0, "Is added after the scale.")


class _ChannelKeys(_ColumnKeys):
    time: Any = parameter(None, "The channel's own time column.")
    delay: float = parameter(0.0, "True time = recorded time − delay.", unit="s")


Keys = TypeVar("Keys", bound=_ColumnKeys)


@dataclass(frozen=True)
class Entry:
    """The value is `scale` × cell + `offset`, in `unit`. Only a map's entries have `places`."""

    column: str | int | None = None  # None for the usual one.
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    is_rescaled: bool = False  # Whether a scale or an offset is stated, even 1 or 0.
    time: "Entry | None" = None
    delay: float = 0.0
    places: Mapping[str, str] = field(default_factory=dict, compare=False)  # By key.

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.places[key]}: {cause}" if self.places else cause)


@dataclass(frozen=True)
class ChannelMap:
    path: Path | None = None
    time: Entry = field(default_factory=Entry)
    channels: Mapping[str, Entry] = field(default_factory=dict)
    keys: Mapping[str, Any] = field(default_factory=dict)  # As written, for a summary to record.

    def entries(self, known: Sequence[str]) -> dict[str, Entry]:
        """By the known name that each matches: exactly, or else alone in any letter case."""
        entries: dict[str, Entry] = {}
        for key, entry in self.channels.items():
            alike = {name for name in known if name.casefold() == key.casefold()}
            if key not in known and len(alike) != 1:
                misplaced = key.casefold() == "time"
                hint = "Put it above [channels]." if misplaced else suggestion(key, known)
                raise entry.error("", f"unknown channel {key!r}. {hint}")
            name = key if key in known else alike.pop()
            if name in entries:
                raise entry.error("", f"the channel {name!r} is given twice")
            entries[name] = entry
        return entries


def read_channel_map(source: TomlSource | None) -> ChannelMap:
    """From a TOML file or a mapping. None gives the map that leaves everything as it is."""
    if source is None:
        return ChannelMap()
    data, file = read_toml(source, "the channel map")
    with file.blaming(TOP):
        keys = _MapKeys(**{str(key): value for key, value in data.items()})
    time = Entry() if keys.time is None else _entry(keys.time, _ColumnKeys, file, TOP, "time")
    channels = {
        name: _entry(value, _ChannelKeys, file, _CHANNELS, name)
        for name, value in keys.channels.items()
    }
    return ChannelMap(file.path, time, channels, data)


def _entry(
    value: Any, kind: type[Keys], file: TomlFile, section: Section, name: str, within: str = ""
) -> Entry:
    """`within` is the key of the channel's table that holds this entry, if one does."""
    label = f"{name}.{within}" if within else name
    places = {
        key: f"{file.place(section, name, within or key)}, {label!r}"
        for key in ("", *kind.model_fields)
    }
    table = value if isinstance(value, dict) else {"column": value}
    try:
        keys = kind(**{str(key): item for key, item in table.items()})
        _check(keys, needs_column=bool(within))
    except SettingError as error:
        place = file.place(section, name, within or error.key)
        raise InputError(f"{place}, {label!r}: {error}") from None
    time, delay = (keys.time, keys.delay) if isinstance(keys, _ChannelKeys) else (None, 0.0)
    return Entry(
        keys.column.strip() if isinstance(keys.column, str) else keys.column,
        keys.unit.strip(),
        keys.scale,
        keys.offset,
        is_rescaled=bool({"scale", "offset"} & keys.model_fields_set),
        time=None if time is None else _entry(time, _ColumnKeys, file, section, name, "time"),
        delay=delay,
        places=places,
    )


def _check(keys: _ColumnKeys, needs_column: bool) -> None:
    column = keys.column
    if column is None and needs_column:
        raise SettingError("column", "the key 'column' is required")
    if not (column is None or isinstance(column, str) or (type(column) is int and column >= 1)):
        shown = repr(column)[:60]
        raise SettingError("column", f"a column is a name, or a number from 1 up, not {shown}")
    if keys.scale == 0:
        raise SettingError("scale", "scale cannot be 0")
