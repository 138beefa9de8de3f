"""Loops along a row of any length, with vector instructions. Results do not depend on addresses."""

from testbed.core.arrays import Floats
from testbed.engine.jit import inlined, subroutine
from testbed.engine.simd import LANES, Pointer, load, multiply_add, row_at, store, total, zeros


@inlined
def dot(a: Pointer, b: Pointer, count: int) -> float:
    sums, whole = zeros(1), count & -LANES
    for j in range(0, whole, LANES):
        sums = multiply_add(load(sums, a, j), load(sums, b, j), sums)
    result = total(sums) if whole else 0.0
    for j in range(whole, count):
        result += a[j] * b[j]
    return result


@inlined
def add_multiple(target: Pointer, factor: float, source: Pointer, count: int) -> None:
    one, whole = zeros(1), count & -LANES
    for j in range(0, whole, LANES):
        store(multiply_add(factor, load(one, source, j), load(one, target, j)), target, j)
    for j in range(whole, count):
        target[j] += factor * source[j]


@inlined
def copy_row(source: Pointer, target: Pointer, count: int) -> None:
    one, whole = zeros(1), count & -LANES
    for j in range(0, whole, LANES):
        store(load(one, source, j), target, j)
    for j in range(whole, count):
        target[j] = source[j]


@subroutine
def copy_corner(source: Floats, target: Floats, rows: int, columns: int) -> None:
    """target[:rows, :columns] = source[:rows, :columns]."""
    for i in range(rows):
        copy_row(row_at(source, i, 0), row_at(target, i, 0), columns)
