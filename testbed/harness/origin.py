"""Where a campaign came from, so that an error can point to the line or the flag at fault."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from testbed.errors import InputError, described, suggestion
from testbed.io.text import read_text
from testbed.plugins.registry import built_in_campaigns
from testbed.plugins.settings import SettingError, plain_data

CampaignSource = str | PathLike[str] | Mapping[str, Any]
# A table's name, and which of the tables with that name.
Section = tuple[str, int]

TOP: Section = ("", 0)
LARGEST_CAMPAIGN_FILE = 32 * 2**20
_HEADER = re.compile(r"\s*\[\[?\s*([A-Za-z_][\w-]*)(\.[\w.-]+)?\s*\]\]?\s*(#.*)?$")


@dataclass(frozen=True)
class Origin:
    name: str  # as the user gave it; empty for a mapping
    path: Path | None = None
    text: str = ""
    # The keys whose values do not come from their usual place, and where they do come from.
    elsewhere: dict[tuple[Section, str], str] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def place(self, section: Section, key: str = "") -> str:
        if (section, key) in self.elsewhere:
            return self.elsewhere[section, key]
        if line := self._line(section, key):
            return f"{self.name}, line {line}"
        table = f"estimator {section[1] + 1}" if section[0] == "estimator" else section[0]
        return ", ".join(part for part in (self.name or "the campaign", table) if part)

    def error(self, section: Section, key: str, cause: str) -> InputError:
        return InputError(f"{self.place(section, key)}: {cause}")

    @contextmanager
    def blaming(self, section: Section, key: str = "") -> Iterator[None]:
        """Give this place to any error inside, or the place of the key that the error names."""
        try:
            yield
        except InputError as error:
            named = error.key if isinstance(error, SettingError) else key
            raise self.error(section, named, str(error)) from error
        except Exception as error:  # A plug-in's own code.
            raise self.error(section, key, described(error)) from error

    def _line(self, section: Section, key: str) -> int | None:
        """The key's line, or else its table's. The TOML library keeps no positions."""
        assignment = re.compile(rf"""\s*(["']?){re.escape(key)}\1\s*[=.]""")
        seen: dict[str, int] = {}
        current, header_line = TOP, None
        for number, line in enumerate(self.text.split("\n"), start=1):
            if header := _HEADER.match(line):
                if not header[2]:
                    seen[header[1]] = seen.get(header[1], -1) + 1
                current = (header[1], seen.get(header[1], 0))
                if section == TOP and header[1] == key:
                    return number
                header_line = header_line or (number if current == section else None)
            elif key and current == section and assignment.match(line):
                return number
        return header_line


def read_source(source: CampaignSource) -> tuple[dict[str, Any], Origin]:
    """A campaign's keys: from a mapping, a TOML file, or a built-in name."""
    if isinstance(source, Mapping):
        return plain_data(source), Origin("")
    name, path = str(source), Path(source)
    if not path.is_file() and not path.suffix and len(path.parts) == 1:
        built_in = built_in_campaigns()
        if name not in built_in:
            nearby = [other.name for other in Path().glob("*.toml")]
            meant = f"{name}.toml" if f"{name}.toml" in nearby else name
            raise InputError(
                f"{name}: there is no such file or built-in campaign. "
                f"{suggestion(meant, [*built_in, *nearby])}"
            )
        path = built_in[name]
    text = read_text(path, limit=LARGEST_CAMPAIGN_FILE)
    try:
        return tomllib.loads(text), Origin(name, path, text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name}: this is not valid TOML: {error}") from None
