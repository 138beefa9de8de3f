"""The steady Kalman gain, which solves the discrete algebraic Riccati equation."""

from dataclasses import replace

import numpy as np

from testbed.core.arrays import Floats
from testbed.errors import InputError
from testbed.linear.roots import (
    MOST_DOUBLINGS,
    Update,
    accumulated,
    is_negligible,
    sigmas,
    summed,
    updated,
)
from testbed.linear.spans import Span
from testbed.linear.system import System

_MOST_NEWTON_STEPS = 100
# Newton's method squares the error, so the step after a change this small reaches rounding.
_CONVERGED = 1e-7
_ITERATION_TOLERANCE = 1e-10
MOST_ITERATIONS = 1_440_000


def steady_update(system: System, scale: Floats) -> Update:
    """By doubling, and then by Newton's method until that changes nothing.

    The system must be detectable, with noise on every mode that neither grows nor decays.
    `scale` holds a typical size for each state.
    """
    update = _doubled(system)
    if update is None:
        # Doubling starts from no uncertainty, so it needs noise everywhere. Newton's method needs
        # only some gain that is stable.
        noise = np.diag(scale)
        update = _doubled(
            replace(system, G=summed(system.G, noise), V=summed(system.V, system.H @ noise))
        )
    for _ in range(_MOST_NEWTON_STEPS if update else 0):
        assert update is not None
        before = update
        update = _predict_and_update(system, error_root(system, update.gain))
        if _change(before, update) < _CONVERGED and is_stable(system, update.gain):
            return update
    raise InputError(
        "no steady gain makes the observer stable: a mode that does not decay is all but hidden "
        "from the channels, or a channel without noise makes the gain undefined"
    )


def iterated_update(system: System) -> Update:
    """As in Jackson's thesis: run the filter from P = 0 until the gain stops changing."""
    update = _predict_and_update(system, system.G[:, :0])
    for _ in range(MOST_ITERATIONS):
        before, update = update, _predict_and_update(system, update.root)
        # The thesis divides by each element, which never ends for one that should be zero.
        floor = 1e-4 * np.outer(sigmas(update.root), 1 / sigmas(update.innovation_root))
        size = np.maximum(np.abs(update.gain), floor)
        if (np.abs(update.gain - before.gain) <= _ITERATION_TOLERANCE * size).all():
            return update
    raise InputError(f"the gain still changes after {MOST_ITERATIONS:,} iterations")


def error_transition(system: System, gain: Floats) -> Floats:
    """(I − K H) F, which carries the error from one update to the next."""
    return system.F - gain @ (system.H @ system.F)


def error_root(system: System, gain: Floats) -> Floats:
    """A root of the steady covariance after the update, for any gain that is stable."""
    noise = np.hstack([system.G - gain @ (system.H @ system.G), gain @ system.V])
    return accumulated(error_transition(system, gain), noise)


def is_stable(system: System, gain: Floats) -> bool:
    transition = error_transition(system, gain)
    return bool(np.isfinite(transition).all() and np.abs(np.linalg.eigvals(transition)).max() < 1)


def _predict_and_update(system: System, root: Floats) -> Update:
    try:
        return updated(np.hstack([system.F @ root, system.G]), system.H, system.V)
    except np.linalg.LinAlgError:
        raise InputError(
            "a channel without noise measures what is known exactly, so the gain is undefined"
        ) from None


@np.errstate(all="ignore")
def _doubled(system: System) -> Update | None:
    """None unless it ends at a stable gain."""
    try:
        span = Span.of_step(system)
    except np.linalg.LinAlgError:
        return None
    for _ in range(MOST_DOUBLINGS):
        if not all(np.isfinite(part).all() for part in span):
            return None
        if is_negligible(span.A @ span.L, span.L):
            break
        span = span.then(span)
    update = _predict_and_update(system, span.L)
    return update if is_stable(system, update.gain) else None


def _change(before: Update, after: Update) -> float:
    """How far the gain moves an estimate, as a share of what the measurements and it leave."""
    moved = sigmas((after.gain - before.gain) @ after.innovation_root)
    size = sigmas(np.hstack([after.gain @ after.innovation_root, after.root]))
    return float(np.max(moved / np.where(size > 0, size, 1.0)))
