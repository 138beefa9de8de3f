"""The regression file: the numbers of samples, regressors and responses, and then the samples."""

import re
from contextlib import suppress
from pathlib import Path

from estimators.hoff_files.list_directed import Line, is_count, is_grid, numbered_lines
from estimators.hoff_files.samples import read_samples, repeats, wrapping
from testbed.errors import InputError
from testbed.io.tables import Table

_HEADER = re.compile(r"[\s,]*\d{1,9}[\s,]+\d{1,4}[\s,]+\d{1,4}[\s,]*")


def regression_table(path: Path, text: str, opening: list[Line]) -> Table | None:
    """Columns x1, x2, … and y1, y2, …, or None for what may be another kind of file."""
    header = opening[0]
    if len(opening) < 2 or not _HEADER.fullmatch(header.text):
        return None
    if not all(map(is_count, header.values)):
        return None
    stated, regressors, responses = map(int, header.values)
    widths = [len(line.values) for line in opening[1:]]
    pattern = wrapping(widths, regressors + responses)
    # A table of three columns with a damaged row further down is still that.
    starts_as_grid = is_grid(opening[: max(len(pattern), 2) + 1])
    if not starts_as_grid or (len(set(pattern)) > 1 and repeats(pattern, widths)):
        return _table(path, text, stated, regressors, responses)
    # The first row of an ordinary table may be three whole numbers too. It is a header only if
    # it counts the samples rightly, and stands out from the rows below.
    stands_out = 3 not in widths or not all(line.values[0].is_integer() for line in opening)
    if stands_out and stated > regressors and path.suffix.casefold() not in (".csv", ".tsv"):
        with suppress(InputError):
            return _table(path, text, stated, regressors, responses)
    return None


def _table(path: Path, text: str, stated: int, regressors: int, responses: int) -> Table:
    lines = numbered_lines(path, text)
    header = next(lines)
    samples = read_samples(path, lines, regressors + responses)
    samples.check_count(stated, header.number)
    names = [f"x{k + 1}" for k in range(regressors)] + [f"y{k + 1}" for k in range(responses)]
    return samples.table(samples.named(names))
