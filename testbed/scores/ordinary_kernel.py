"""Normalises and sums a batch in one pass, if none of its samples needs any care.

It takes many steps of one run at a time, so that each inner loop runs along time and is vectorised.
"""

import math
from typing import NamedTuple

from testbed.core.arrays import Floats, Indices
from testbed.engine.jit import helper, kernel
from testbed.engine.simd import Pointer, row_at
from testbed.scores.normalised import LEAST_FAULT, UNDERFLOW

# The kinds of term. Each has 1 + n rows: all quantities together, and then each.
SQUARE, SIGNED, ERROR, SQUARED_ERROR, VARIANCE, OVER_BOUND, CLAIM_OVER_BOUND = range(7)
KINDS = 7
# Far from where the general scores take a pivot for zero, or cap a term.
_LEAST_PIVOT, _LARGEST = 1e-8, 1e40


class Batch(NamedTuple):
    error: Floats  # (runs, steps, n)
    covariance: Floats  # (runs, steps, n, n)
    truth: Floats  # (runs, steps, n), or no runs
    least_sigma: float  # as a share of the run's largest true value
    over_bound: Floats  # (n, steps): 1 / bound, or no rows
    least_bound: Floats  # (n,): the largest true value that the bound resolves
    starts: Indices  # (stretches + 1,): the first step of each, and the end


class Sums(NamedTuple):
    windowed: Indices  # the rows of the terms that are summed over windows,
    stepped: Indices  # and those that are summed over runs
    by_window: Floats  # (3, windows, windowed): over the runs' sums, Σ, Σ of squares and least
    by_run: Floats  # (runs, windowed): over the whole scored record
    by_step: Floats  # (1 or 2, stepped, steps): Σ, and perhaps Σ of squares
    signed: Floats  # (runs, steps, n), or no runs


@kernel
def sum_ordinary(batch: Batch, sums: Sums, terms: Floats, C: Floats, windows: Floats) -> bool:
    """`terms` is (KINDS (1 + n), width) and `C` (n + 3, n, width). Returns False if it gave up."""
    runs, steps, n = batch.error.shape
    width, starts = terms.shape[1], batch.starts
    for run in range(runs):
        for i in range(n):
            largest = 0.0
            for step in range(steps if len(batch.truth) else 0):
                size = abs(batch.truth[run, step, i])
                largest = size if size > largest else largest
            C[n + 2, i, 0] = max(batch.least_sigma * largest, 2 * UNDERFLOW) ** 2
            if not largest < batch.least_bound[i]:
                return False
        for first in range(0, steps, width):
            count = min(width, steps - first)
            if _terms(batch, run, first, count, terms, C):
                return False
            for i in range(n if len(sums.signed) else 0):
                for k in range(count):
                    sums.signed[run, first + k, i] = terms[SIGNED * (1 + n) + 1 + i, k]
            for column in range(len(sums.stepped)):
                term = terms[sums.stepped[column]]
                total, squares = sums.by_step[0, column, first:], sums.by_step[-1, column, first:]
                for k in range(count):
                    total[k] += term[k]
                for k in range(count if len(sums.by_step) > 1 else 0):
                    squares[k] += term[k] * term[k]
            for stretch in range(len(starts) - 1):
                start = max(starts[stretch] - first, 0)
                stop = min(starts[stretch + 1] - first, count)
                for column in range(len(sums.windowed) if start < stop else 0):
                    term = row_at(terms, sums.windowed[column], start)
                    windows[1 + stretch, column] += _sum(term, stop - start)
        for window in range(len(windows) - 1, -1, -1):
            for column in range(windows.shape[1]):
                part = windows[window, column]
                sums.by_run[run, column] = part
                sums.by_window[0, window, column] += part
                sums.by_window[1, window, column] += part * part
                sums.by_window[2, window, column] = min(sums.by_window[2, window, column], part)
                windows[0, column] += part
                windows[window, column] = 0.0
    return True


@helper
def _terms(batch: Batch, run: int, first: int, count: int, terms: Floats, C: Floats) -> int:
    """Returns how many checks failed. The joint square is by Cholesky, on the correlations."""
    n, odd = batch.error.shape[2], 0
    errors, P = batch.error[run, first:], batch.covariance[run, first:]
    scale, white, joint = C[n], C[n + 1], terms[SQUARE]
    for k in range(count):
        joint[k] = terms[OVER_BOUND * (1 + n), k] = terms[CLAIM_OVER_BOUND * (1 + n), k] = 0.0
    for i in range(n):
        rows = terms[1 + i :]
        e, variance, z = rows[ERROR * (1 + n)], rows[VARIANCE * (1 + n)], rows[SIGNED * (1 + n)]
        s, w, pivot, least = scale[i], white[i], C[i, i], C[n + 2, i, 0]
        for k in range(count):
            e[k], variance[k] = errors[k, i], P[k, i, i]
        for k in range(count):
            s[k] = 1 / math.sqrt(variance[k])
            odd += not (least < variance[k]) & (variance[k] < _LARGEST)
        for k in range(count):
            z[k] = w[k] = e[k] * s[k]
            pivot[k] = 1.0
        _multiply(z, z, rows[SQUARE], count)
        _multiply(e, e, rows[SQUARED_ERROR * (1 + n)], count)
        for j in range(i):
            L, other = C[i, j], scale[j]
            for k in range(count):
                both = s[k] * other[k]
                L[k] = P[k, i, j] * both
                odd += not abs(P[k, j, i] * both - L[k]) <= LEAST_FAULT
            for earlier in range(j):
                _subtract(L, C[i, earlier], C[j, earlier], count)
            _multiply(L, C[j, j], L, count)
            _subtract(pivot, L, L, count)
            _subtract(w, L, white[j], count)
        for k in range(count if i else 0):
            odd += not pivot[k] > _LEAST_PIVOT
            pivot[k] = 1 / math.sqrt(pivot[k])
            w[k] *= pivot[k]
        for k in range(count):
            joint[k] += w[k] * w[k]
            odd += not joint[k] < _LARGEST
        for kind in range(OVER_BOUND, KINDS if len(batch.over_bound) else 0):
            size = rows[(SQUARED_ERROR + kind - OVER_BOUND) * (1 + n)]
            own, total, factor = rows[kind * (1 + n)], terms[kind * (1 + n)], batch.over_bound[i]
            factor = factor[first:]
            for k in range(count):
                own[k] = size[k] * factor[k]
                total[k] += own[k]
                odd += not own[k] < _LARGEST
    return odd


@helper
def _sum(values: Pointer, count: int) -> float:
    """In two halves, so that one addition need not wait for the last."""
    even, odd = 0.0, values[count - 1] if count & 1 else 0.0
    for k in range(count >> 1):
        even, odd = even + values[2 * k], odd + values[2 * k + 1]
    return float(even + odd)


@helper
def _multiply(a: Floats, b: Floats, out: Floats, count: int) -> None:
    for k in range(count):
        out[k] = a[k] * b[k]


@helper
def _subtract(out: Floats, a: Floats, b: Floats, count: int) -> None:
    for k in range(count):
        out[k] -= a[k] * b[k]
