"""Where a campaign came from, so that an error can point to the line or the flag at fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import fspath
from pathlib import Path
from typing import Any

from testbed.errors import InputError, suggestion
from testbed.io.toml_file import TOP, Section, TomlFile, TomlSource, read_toml
from testbed.plugins.registry import built_in_campaigns

__all__ = ["TOP", "CampaignSource", "Origin", "Section", "read_source"]

CampaignSource = TomlSource


@dataclass(frozen=True)
class Origin(TomlFile):
    """Its name is empty for a mapping."""

    # The keys whose values do not come from their usual place, and where they do come from.
    elsewhere: dict[tuple[Section, str], str] = field(default_factory=dict)

    def place(self, section: Section, key: str = "", inner: str = "") -> str:
        if (section, key) in self.elsewhere:
            return self.elsewhere[section, key]
        if self.line(section, key, inner):
            return super().place(section, key, inner)
        table = f"estimator {section[1] + 1}" if section[0] == "estimator" else section[0]
        return ", ".join(part for part in (self.name or "the campaign", table) if part)


def read_source(source: CampaignSource) -> tuple[dict[str, Any], Origin]:
    """A campaign's keys: from a mapping, a TOML file, or a built-in name."""
    name = "" if isinstance(source, Mapping) else fspath(source)
    keys, file = read_toml(source if isinstance(source, Mapping) else _file_named(name), name)
    return keys, Origin(name, file.path, file.text)


def _file_named(name: str) -> str | Path:
    path = Path(name)
    if path.is_file() or path.suffix or len(path.parts) != 1:
        return name
    built_in = built_in_campaigns()
    if name not in built_in:
        nearby = [other.name for other in Path().glob("*.toml")]
        meant = f"{name}.toml" if f"{name}.toml" in nearby else name
        raise InputError(
            f"{name}: there is no such file or built-in campaign. "
            f"{suggestion(meant, [*built_in, *nearby])}"
        )
    return built_in[name]
