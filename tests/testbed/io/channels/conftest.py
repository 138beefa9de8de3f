import pytest

from testbed import Quantity
from testbed.io.channels import read_channel_map, read_recording


@pytest.fixture
def read(tmp_path):
    """Reads a table's text with a map's text. Quantities are written like "a:m b:deg/s"."""

    def quantities(text):
        return [Quantity(*word.split(":")) for word in text.split()]

    def recording(table, map_text="", channels="a:m", inputs="", **options):
        (tmp_path / "data.csv").write_text(table, encoding="utf-8")
        (tmp_path / "map.toml").write_text(map_text, encoding="utf-8")
        return read_recording(
            tmp_path / "data.csv",
            quantities(channels),
            quantities(inputs),
            channel_map=read_channel_map(tmp_path / "map.toml" if map_text else None),
            **options,
        )

    return recording
