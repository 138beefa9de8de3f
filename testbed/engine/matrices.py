"""Products and factors of padded matrices, with vector instructions along their rows.

A padded matrix has rows of whole vectors. What stands in the padding reaches no result. The left
factor of a product may be any array: its `Pattern` says which entries count, and where they are.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from testbed.core.arrays import Flags, Floats
from testbed.engine.jit import inlined, subroutine
from testbed.engine.simd import (
    LANES,
    Block,
    Pointer,
    load,
    multiply_add,
    row_at,
    store,
    transpose_tile,
    zeros,
)


class Pattern(NamedTuple):
    """Row i has the entries starts[i] to starts[i + 1], each with a column and a flat index."""

    starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    places: NDArray[np.uint32]


def new_pattern(nonzero: Flags | Floats, row_step: int, column_step: int = 1) -> Pattern:
    """Entry (i, j) is kept at i × row_step + j × column_step, so a transpose needs no copy."""
    rows, columns = np.nonzero(nonzero)
    starts = np.searchsorted(rows, np.arange(len(nonzero) + 1))
    places = rows * row_step + columns * column_step
    return Pattern(*(indices.astype(np.uint32) for indices in (starts, columns, places)))


def padded_size(size: int) -> int:
    return -(-size // LANES) * LANES


def padded(*shape: int) -> Floats:
    """Zeros with the last two axes padded, as a matrix needs them to be transposed."""
    return padded_rows(*shape[:-2], padded_size(shape[-2]), shape[-1])


def padded_rows(*shape: int) -> Floats:
    """Zeros with the last axis padded, and no vector across two cache lines."""
    shape = (*shape[:-1], padded_size(shape[-1]))
    memory = np.zeros(math.prod(shape) + LANES)
    first = -memory.ctypes.data // memory.itemsize % LANES
    return memory[first : first + math.prod(shape)].reshape(shape)


@subroutine
def multiply(
    start: Floats, sign: float, pattern: Pattern, A: Floats, B: Floats, out: Floats, lower: bool
) -> None:
    """out = start + sign × A B, or at least its lower triangle. `start` may be a single row."""
    width = out.shape[1]
    for i in range(len(pattern.starts) - 1):
        first = row_at(start, i if len(start) > 1 else 0, 0)
        _combine(first, sign, pattern, i, A, B, row_at(out, i, 0), 0, i + 1 if lower else width)


@subroutine
def eliminate(earlier: Pattern, C: Floats, B: Floats, j: int, first: int) -> None:
    """B[j] -= C[k, j] B[k] for each k < j, at least from the column `first` on."""
    row = row_at(B, j, 0)
    _combine(row, -1.0, earlier, j, C, B, row, first & -LANES, B.shape[1])


@inlined
def scale_row(A: Floats, i: int, factor: float) -> None:
    row, zero = row_at(A, i, 0), zeros(1)
    for j in range(0, A.shape[1], LANES):
        store(multiply_add(factor, load(zero, row, j), zero), row, j)


@inlined
def _combine(
    start: Pointer,
    sign: float,
    pattern: Pattern,
    i: int,
    A: Floats,
    B: Floats,
    out: Pointer,
    j: int,
    stop: int,
) -> None:
    """One row of `multiply`, from the column j to at least `stop`."""
    while j < stop:
        if stop - j > 4 * LANES:
            _sum_rows(zeros(5), start, sign, pattern, i, A, B, out, j)
        elif stop - j > 3 * LANES:
            _sum_rows(zeros(4), start, sign, pattern, i, A, B, out, j)
        elif stop - j > 2 * LANES:
            _sum_rows(zeros(3), start, sign, pattern, i, A, B, out, j)
        elif stop - j > LANES:
            _sum_rows(zeros(2), start, sign, pattern, i, A, B, out, j)
        else:
            _sum_rows(zeros(1), start, sign, pattern, i, A, B, out, j)
        j += 5 * LANES  # A longer sum would not fit the registers of every processor.


@inlined
def _sum_rows(
    sums: Block,
    start: Pointer,
    sign: float,
    pattern: Pattern,
    i: int,
    A: Floats,
    B: Floats,
    out: Pointer,
    j: int,
) -> None:
    entries = row_at(A, 0, 0)
    for k in range(pattern.starts[i], pattern.starts[i + 1]):
        row = load(sums, row_at(B, pattern.columns[k], 0), j)
        sums = multiply_add(entries[pattern.places[k]], row, sums)
    store(multiply_add(sign, sums, load(sums, start, j)), out, j)


@subroutine
def transpose(A: Floats, out: Floats) -> None:
    rows, columns = A.shape
    for i in range(0, rows, LANES):
        for j in range(0, columns, LANES):
            transpose_tile(row_at(A, i, j), columns, row_at(out, j, i), rows, False)


@subroutine
def mirror(A: Floats) -> None:
    """Make A symmetric, from its lower triangle."""
    size = len(A)
    for i in range(0, size, LANES):
        transpose_tile(row_at(A, i, i), size, row_at(A, i, i), size, True)
        for j in range(0, i, LANES):
            transpose_tile(row_at(A, i, j), size, row_at(A, j, i), size, False)
