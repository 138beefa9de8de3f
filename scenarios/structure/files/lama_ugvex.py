"""Reads a LAMA/UGVEX file: a name, the eigenvalues ω², another name, and each mode's shape."""

import re
from array import array
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from scenarios.structure.files.fortran_fields import FieldError, ends_within_a_field, numbers_on
from scenarios.structure.files.mode_rules import check_shape_count, with_rigid_modes_zeroed
from testbed.errors import InputError
from testbed.io.text import read_text
from truth_models.structure.modes import FREEDOMS, NormalModes

SIZE_LIMIT = 1 << 29

_LAYOUT = "The file must hold a name line, the eigenvalues, another name line, and the shapes."
# A line of numbers whose first is spoilt is no name.
_NAME = re.compile(
    r"(?i)(?![01][edq][+-]?\d)[01+]?\s*"
    r"(?:[#!%]|[\"'$]?(?!(?:nan|inf|infinity)\b)[^\W\d](?!.*\.\d{6}))"
)
_PLAIN_SIGNS = str.maketrans("\u2212\u2013", "--")


@dataclass
class _Block:
    """The numbers under one name."""

    values: "array[float]" = field(default_factory=lambda: array("d"))
    lines: list[int] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)  # Of the values on each of those lines.


def read_lama_ugvex(path: Path) -> NormalModes:
    """Modes and nodes are numbered from 1, and the file's layout tells how many there are."""
    eigenvalues, shapes = _blocks(path)
    squares, ends = np.array(eigenvalues.values), np.cumsum(eigenvalues.counts)

    def place(mode: int) -> str:
        line = eigenvalues.lines[np.searchsorted(ends, mode, side="right")]
        return f"{path}, line {line}, eigenvalue {mode + 1}"

    frequencies = with_rigid_modes_zeroed(path, np.sign(squares) * np.sqrt(np.abs(squares)), place)
    modes = len(frequencies)
    nodes = _node_count(path, shapes, modes)
    check_shape_count(path, nodes, modes)
    by_mode = np.asarray(shapes.values).reshape(modes, nodes, len(FREEDOMS))
    return NormalModes(
        name=str(path),
        numbers=tuple(range(1, modes + 1)),
        frequencies=frequencies,
        nodes=tuple(range(1, nodes + 1)),
        shapes=np.ascontiguousarray(by_mode.transpose(1, 2, 0)),
    )


def _blocks(path: Path) -> tuple[_Block, _Block]:
    lines = read_text(path, limit=SIZE_LIMIT).translate(_PLAIN_SIGNS).split("\n")
    blocks: list[_Block] = []
    is_named = False
    for number, line in enumerate(map(str.rstrip, lines), start=1):
        if not line:
            continue
        if _NAME.match(line):
            is_named = True
            continue
        if is_named and len(blocks) == 2:
            raise InputError(f"{path}, line {number}: a third set of numbers begins. {_LAYOUT}")
        if is_named or not blocks:
            blocks.append(_Block())
            is_named = False
        block = blocks[-1]
        # Only the last line can lack its line end.
        previous = lines[block.lines[-1] - 1] if block.lines and number == len(lines) else ""
        if previous and ends_within_a_field(previous.rstrip(), line):
            raise InputError(
                f"{path}, line {number}, column {len(line)}: the file is cut short within a number."
            )
        try:
            values = numbers_on(line)
        except FieldError as error:
            raise InputError(f"{path}, line {number}, {error}") from None
        block.values.extend(values)
        block.lines.append(number)
        block.counts.append(len(values))
    if len(blocks) < 2:
        found = f", line {blocks[0].lines[-1]}: the numbers end" if blocks else ": the file ends"
        raise InputError(f"{path}{found} before any named shapes. {_LAYOUT}")
    return blocks[0], blocks[1]


def _node_count(path: Path, shapes: _Block, modes: int) -> int:
    """Each mode starts on a new line, so a short line ends one, and all are laid out alike."""
    counts, last_line = np.array(shapes.counts), shapes.lines[-1]
    uneven = np.flatnonzero(counts != counts[0])
    span = int(uneven[0]) + 1 if len(uneven) else len(counts) // modes
    size = int(counts[:span].sum())
    is_sound = size > 0 and size % len(FREEDOMS) == 0 and counts[span - 1] <= counts[0]
    ends_in_first_mode = span == len(counts) and modes > 1
    if ends_in_first_mode or (not len(uneven) and (len(counts) % modes or not is_sound)):
        raise InputError(
            f"{path}, line {last_line}: the shapes end after {counts.sum():,} values, which do not "
            f"make {modes} modes that each start on a new line and have six values a node. "
            "The file may be cut short."
        )
    if not is_sound:
        raise InputError(
            f"{path}, line {shapes.lines[span - 1]}: there are {counts[span - 1]} values here and "
            f"{counts[0]} in line {shapes.lines[0]}. If the first shape ends here, its {size:,} "
            "values are not whole nodes of six."
        )
    expected = np.resize(counts[:span], len(counts))
    for index in np.flatnonzero(counts != expected)[:1]:
        cause = "The file is cut short." if index == len(counts) - 1 else "Each mode must match."
        raise InputError(
            f"{path}, line {shapes.lines[index]}: mode {index // span + 1} has {counts[index]} "
            f"values here, but mode 1 has {expected[index]} in line {shapes.lines[index % span]}. "
            + (cause if counts[index] < expected[index] else "A line or a field is out of place.")
        )
    if len(counts) < span * modes:
        raise InputError(
            f"{path}, line {last_line}: the file is cut short after {len(counts) // span} whole "
            f"shapes of {size:,} values, but it has {modes} eigenvalues."
        )
    if len(counts) > span * modes:
        raise InputError(
            f"{path}, line {shapes.lines[span * modes]}: shape {modes + 1} begins here, but there "
            f"are only {modes} eigenvalues."
        )
    return size // len(FREEDOMS)
