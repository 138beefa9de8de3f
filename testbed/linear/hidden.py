"""Finds the modes that rule out a steady gain, by the test of Popov, Belevitch and Hautus."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.linalg import null_space

from testbed.core.arrays import Floats
from testbed.errors import InputError, listing
from testbed.linear.modes import UNDAMPED, Mode
from testbed.linear.system import System

# Rounding splits a repeated pole by about this much, and leaves the mean of its parts in place.
_SPLIT = 1e-4
# What is left of a sum, beside the size of its terms, when it should have been zero.
_CANCELLED = 1e-11
_MOST_NAMED = 6


def refuse_hidden_modes(
    system: System, scale: Floats, modes: Sequence[Mode], names: Sequence[str]
) -> None:
    """`scale` holds a typical size for each state."""
    F = system.F * scale / scale[:, np.newaxis]
    if unseen := _words(_unseen(F, system.H * scale, modes, growing=True), modes, names):
        raise InputError(
            f"undetectable: {unseen}. No channel sees that motion and it does not decay, so no "
            "observer can follow it. Add a sensor that sees it, or leave it out of the model."
        )
    if undriven := _words(_unseen(F.T, system.G.T / scale, modes, growing=False), modes, names):
        raise InputError(
            f"no process noise drives {undriven}. That motion does not decay, and its steady gain "
            "is zero, so the observer would never correct it. Give it process noise."
        )


def _unseen(F: Floats, H: Floats, modes: Sequence[Mode], growing: bool) -> list[int]:
    """The states that take part in any lasting motion which H maps to zero."""
    motions = [
        (pole, mode.rows, vectors)
        for mode in modes
        for pole, vectors in _lasting(F[np.ix_(mode.rows, mode.rows)], growing)
    ]
    found: set[int] = set()
    while motions:
        same = [abs(pole - motions[0][0]) <= _CANCELLED for pole, _, _ in motions]
        basis = np.hstack(
            [_placed(len(F), *m[1:]) for m, s in zip(motions, same, strict=True) if s]
        )
        motions = [motion for motion, s in zip(motions, same, strict=True) if not s]
        # Scaled by the size of its terms, the product no longer depends on any unit.
        seen, terms = H @ basis, np.abs(H) @ np.abs(basis)
        columns = _or_one(terms.max(axis=0, initial=0))
        rows = _or_one((terms / columns).max(axis=1, keepdims=True))
        padded = np.vstack([seen / columns / rows, np.zeros((len(columns), len(columns)))])
        _, sizes, directions = np.linalg.svd(padded, full_matrices=False)
        for direction in directions[sizes <= _CANCELLED].conj():
            share = np.abs(basis @ np.where(np.abs(direction) > 1e-6, direction / columns, 0))
            found.update(np.flatnonzero(share > 0.01 * share.max()).tolist())
    return sorted(found)


def _lasting(F: Floats, growing: bool) -> Iterator[tuple[complex, Any]]:
    """Each pole on the unit circle, or outside it too, with its eigenvectors."""
    poles = np.linalg.eigvals(F)
    poles = poles[np.abs(poles) > 1 - _SPLIT]
    means = [poles[np.abs(poles - pole) < _SPLIT].mean() for pole in poles]
    for pole in np.unique([*poles, *means]):
        size = abs(pole)
        if pole.imag >= 0 and size >= 1 - UNDAMPED and (growing or size <= 1 + UNDAMPED):
            shifted = F - pole * np.eye(len(F))
            # The row below sets the scale, for a block that is all rounding.
            vectors = null_space(np.block([[shifted, 0 * F[:, :1]], [0 * F[:1], size]]), 1e-13)[:-1]
            if vectors.size:
                yield complex(pole), np.where(np.abs(vectors) > _CANCELLED, vectors, 0)


def _placed(n: int, rows: Any, vectors: Any) -> Any:
    placed = np.zeros((n, vectors.shape[1]), complex)
    placed[rows] = vectors
    return placed


def _or_one(sizes: Floats) -> Floats:
    return np.where(sizes > 0, sizes, 1.0)


def _words(states: list[int], modes: Sequence[Mode], names: Sequence[str]) -> str:
    parts = [
        f"mode {mode.number} ({mode.frequency:.4g} Hz, in {listing(names[i] for i in shared)})"
        for mode in modes
        if len(shared := np.intersect1d(mode.rows, states).astype(int))
    ]
    more = f" and {len(parts) - _MOST_NAMED} more" if len(parts) > _MOST_NAMED else ""
    return ", ".join(parts[:_MOST_NAMED]) + more
