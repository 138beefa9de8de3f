"""The backward pass on the adjoint variables λ and Λ. It stops where P - P Λ P cancels."""

import numpy as np

from testbed.core.arrays import Floats, Indices
from testbed.engine.adjoints import Adjoints, Anchors, Trail, add_congruent
from testbed.engine.conditioning import is_well_conditioned
from testbed.engine.covariance import Covariance
from testbed.engine.jit import large_kernel, subroutine
from testbed.engine.matrices import mirror, multiply
from testbed.engine.rows import copy_corner
from testbed.engine.workspace import Histories

# How much larger than a smoothed variance its terms may be. This leaves 9 digits.
_LARGEST_CANCELLATION = 2e6


@large_kernel
def smooth_plain(
    c: Covariance,
    a: Adjoints,
    trail: Trail,
    anchors: Anchors,
    runs: Indices,
    lag: int,
    out: Histories,
) -> None:
    """Smooth the filtered runs in place, as far back as their anchors. It may spoil a row more."""
    for slot, run in enumerate(runs):
        _smooth_run(c, a, trail, anchors, slot, lag, out.mean[run], out.covariance[run])


@subroutine
def _smooth_run(
    c: Covariance,
    a: Adjoints,
    trail: Trail,
    anchors: Anchors,
    slot: int,
    lag: int,
    mean: Floats,
    P: Floats,
) -> None:
    """Take the rows in stretches of `lag`, from the end.

    Each row's window reaches the stretch's edge, and perhaps beyond. The part up to the edge
    grows backward and the part beyond it grows forward, so each step is used only twice.
    """
    identity, T, Z, n = trail.identity, trail.T[slot], trail.Z[slot], mean.shape[1]
    first, last = max(trail.first_plain[slot] - 1, 0), len(mean) - 1
    for edge in range(last, first, -lag):
        if edge < last:
            _look_ahead(c, a, identity, T[edge:], Z[edge:])
        _clear(a, identity)
        for step in range(edge - 1, max(edge - lag, first) - 1, -1):
            add_congruent(a, c.zero, 1.0, T[step + 1], a.Lambda, c.zero, a.Lambda)
            _add_square(a, a.Lambda, Z[step + 1], a.Lambda)
            Lambda = a.Lambda
            if edge < last:
                _set_span(c, a, a.span, T[step + 1])
                Lambda, beyond = a.joined, a.ahead[step + lag - edge]
                add_congruent(a, a.Lambda, 1.0, a.span, beyond, c.zero, Lambda)
            if not _correct(c, a, Lambda, mean[step], P[step]):
                return
            anchors.row[slot] = step
            copy_corner(a.P, anchors.P[slot], n, n)
            copy_corner(Lambda, anchors.Lambda[slot], n + 1, n + 1)


@subroutine
def _look_ahead(c: Covariance, a: Adjoints, identity: Floats, T: Floats, Z: Floats) -> None:
    """ahead[k] = Λ at step 0, from the steps 1 to k."""
    _clear(a, identity)
    for k in range(1, len(a.ahead)):
        multiply(c.zero, 1.0, a.in_Z, Z[k], a.span, a.ZT, False)
        _add_square(a, a.ahead[k - 1], a.ZT, a.ahead[k])
        _set_span(c, a, T[k], a.span)


@subroutine
def _set_span(c: Covariance, a: Adjoints, later: Floats, earlier: Floats) -> None:
    multiply(c.zero, 1.0, a.in_square, later, earlier, a.product, False)
    copy_corner(a.product, a.span, *a.span.shape)


@subroutine
def _clear(a: Adjoints, identity: Floats) -> None:
    copy_corner(identity, a.span, *identity.shape)
    a.Lambda[:] = 0.0


@subroutine
def _add_square(a: Adjoints, start: Floats, Z: Floats, out: Floats) -> None:
    """out = start + Z' Z."""
    multiply(start, 1.0, a.in_Z_turned, Z, Z, out, True)
    mirror(out)


@subroutine
def _correct(c: Covariance, a: Adjoints, Lambda: Floats, mean: Floats, P: Floats) -> bool:
    """mean += P λ and P -= P Λ P. Returns whether enough digits are left."""
    n = len(mean)
    copy_corner(P, a.P, n, n)
    a.P[n, n] = 1.0
    add_congruent(a, a.P, -1.0, a.P, Lambda, c.zero, a.smoothed)
    for j in range(n):
        c.sigma[j] = np.sqrt(abs(Lambda[j, j]))
    is_sound = True
    for i in range(n):
        mean[i] -= a.smoothed[n, i]
        size = 0.0
        for j in range(n):
            size += abs(P[i, j]) * c.sigma[j]
        is_sound &= size**2 <= _LARGEST_CANCELLATION * a.smoothed[i, i]
    copy_corner(a.smoothed, P, n, n)
    return is_sound and is_well_conditioned(c.P_factor, P)
