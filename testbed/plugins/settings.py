"""Settings declared once, which gives their validation, their help and their defaults."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from testbed.errors import InputError, suggestion

_LONGEST_VALUE_SHOWN = 60


def parameter(default: Any = ..., help: str = "", *, unit: str = "", **limits: Any) -> Any:
    """Declare a parameter. With `...` as its default it is required.

    `limits` are pydantic's: `gt`, `ge`, `lt`, `le`, `min_length` and so on.
    """
    return Field(default, description=help, json_schema_extra={"unit": unit}, **limits)


def file_parameter(help: str) -> Any:
    """An optional path, which a campaign takes as relative to its own file."""
    return Field(None, description=help, json_schema_extra={"unit": "", "is_file": True})


def unit_of(field: Any) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def file_parameters(settings: type[BaseModel]) -> list[str]:
    extras = {name: field.json_schema_extra for name, field in settings.model_fields.items()}
    return [
        name for name, extra in extras.items() if isinstance(extra, dict) and "is_file" in extra
    ]


class SettingError(InputError):
    """A fault in the setting named `key`, which lets a file's reader point to its line."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key = key

    def __str__(self) -> str:
        return str(self.args[1])


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Lay any fault inside at the setting named `key`."""
    try:
        yield
    except InputError as error:
        raise SettingError(key, str(error)) from None


class Settings(BaseModel):
    """Frozen and strict: an unknown key, or text where a number belongs, is an `InputError`."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**plain_data(values))
        except ValidationError as error:
            raise _explained(error.errors(), list(type(self).model_fields)) from None


def with_default(settings: type[Settings], name: str, default: Any) -> Any:
    """An inherited parameter, declared again with another default."""
    field = settings.model_fields[name]
    limits = {key: getattr(rule, key) for rule in field.metadata for key in rule.__slots__}
    return Field(
        default, description=field.description, json_schema_extra=field.json_schema_extra, **limits
    )


def refuse_unknown(setting: str, names: Iterable[str], known: Collection[str]) -> None:
    """For a setting that is a table, whose keys must be among the known ones."""
    for name in (name for name in names if name not in known):
        message = f"{setting} has the unknown key {name!r}. {suggestion(name, known)}"
        raise SettingError(setting, message)


def plain_data(value: Any) -> Any:
    """The same value in the types that a TOML file gives."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, Mapping):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain_data(item) for item in value]
    return value


def _explained(faults: list[ErrorDetails], known: list[str]) -> InputError:
    # A misspelt key also makes the right one look missing, and is the real cause.
    fault = min(faults, key=lambda fault: fault["type"] != "extra_forbidden")
    key = str(fault["loc"][0]) if fault["loc"] else ""
    if fault["type"] == "extra_forbidden":
        return SettingError(key, f"unknown key {key!r}. {suggestion(key, known)}")
    if fault["type"] == "missing":
        return SettingError(key, f"the key {key!r} is required")
    if cause := fault.get("ctx", {}).get("error"):
        named = cause.key if isinstance(cause, SettingError) else str(cause).split()[0]
        return SettingError(key or named, str(cause))
    # Where several types are allowed, the one that got furthest into the value was meant.
    fault = max(
        (other for other in faults if other["loc"][:1] == fault["loc"][:1]),
        key=lambda other: (len(other["loc"]), not other["type"].endswith("_type")),
    )
    shown = repr(fault["input"])
    if len(shown) > _LONGEST_VALUE_SHOWN:
        shown = shown[:_LONGEST_VALUE_SHOWN] + "…"
    entry = "".join(f", item {part + 1}" for part in fault["loc"] if isinstance(part, int))
    rule = fault["msg"].removeprefix("Input ").replace("a valid int", "an int")
    rule = rule.replace("valid ", "").replace("dictionary", "table")
    if rule.startswith("should"):
        return SettingError(key, f"{key}{entry} {rule}, not {shown}")
    return SettingError(key, f"{key}{entry} cannot be {shown}. {rule}")
