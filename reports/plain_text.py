"""Tables, lists and notes for the terminal."""

import textwrap
from collections.abc import Iterable, Sequence

from tabulate import tabulate

from reports.spelling import one_line

_WIDTH = 120


def table(headers: Sequence[str], rows: Sequence[Sequence[object]], wrap_last: bool = False) -> str:
    if not rows:
        return ""
    titles, *cells = ([one_line(cell) for cell in row] for row in (headers, *rows))
    if wrap_last:
        widths = [max(map(len, column)) + 4 for column in zip(titles, *cells, strict=True)]
        for row in cells:
            row[-1] = textwrap.fill(row[-1], max(_WIDTH - sum(widths[:-1]), 40))
    return tabulate(cells, titles, disable_numparse=True)


def item(text: str, depth: int = 1) -> str:
    indent = "  " * depth
    return textwrap.fill(
        one_line(text),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def notes(texts: Iterable[str]) -> str:
    return section("Notes", map(item, texts))


def section(heading: str, lines: Iterable[str]) -> str:
    body = "\n".join(lines)
    return body and f"{heading}\n{body}"
