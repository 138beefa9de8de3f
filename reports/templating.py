"""What the HTML pages share: the templates, and pictures that need no other file."""

from base64 import b64encode
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from reports.figures.canvas import HEIGHT, WIDTH, Panel
from testbed.io.output import REPORT_MARK

TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
TEMPLATES.globals.update(mark=REPORT_MARK, picture_width=WIDTH, picture_height=HEIGHT)


class Picture(NamedTuple):
    title: str
    shows: str
    remark: str
    base64: str


def picture(panel: Panel) -> Picture:
    return Picture(panel.title, panel.shows, panel.remark, b64encode(panel.png()).decode())
