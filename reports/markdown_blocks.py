"""Tables, lists and code in Markdown, with users' text kept as text."""

import re
from collections.abc import Iterable, Sequence

from reports.spelling import one_line, paragraphs

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
# An underscore inside a word is no markup, and names are full of them.
_MARKUP = re.compile(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_BLOCK_START = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+](?:[- ]|$)))")


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))


def text_table(rows: list[list[str]]) -> str:
    """A table of plain text whose first row is its header, if it has any."""
    cells = [[escaped(cell) for cell in row] for row in rows]
    return table(cells[0], cells[1:]) if cells else ""


def titled_list(title: str, items: Sequence[str]) -> str:
    return paragraphs(f"**{title}**", bullets(items)) if items else ""


def bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {escaped(item)}" for item in items)


def code_block(text: str, language: str = "") -> str:
    """The fence is longer than any row of backticks inside it."""
    fence = "`" * max([3, *(len(row) + 1 for row in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"


def escaped(text: str) -> str:
    """Users' text, escaped so that none of it is read as markup."""
    plain = _MARKUP.sub(r"\\\g<0>", one_line(text).strip()).translate(_ENTITIES)
    return _BLOCK_START.sub(r"\1\\", plain)
