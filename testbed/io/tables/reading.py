"""Opens a table, telling the kind of file by its content."""

from pathlib import Path

from testbed.io.tables.layout import find_layout
from testbed.io.tables.table import Table
from testbed.io.tables.text_source import TextSource
from testbed.io.text import read_text
from testbed.plugins import registry

SIZE_LIMIT = 1 << 30


def read_table(path: Path) -> Table:
    """Read a table of at most 1 GiB whose cells are set apart by , ; | tabs or spaces."""
    return _text_table(path, read_text(path, limit=SIZE_LIMIT))


def _text_table(path: Path, text: str) -> Table:
    """Readers in the entry-point group `testbed.tables` come first. Each may decline with None."""
    for name in registry.registered("tables"):
        table: Table | None = registry.load("tables", name)(path, text)
        if table is not None:
            return table
    return Table(path, TextSource(path, text, find_layout(path, text)))
