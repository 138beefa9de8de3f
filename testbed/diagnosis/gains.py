"""Finds a filter's F and gain K from its estimates, by the regression x̂ = F x̂₋ + c + K v.

Arrays are (runs, steps, …), with zeros for a channel that is not present.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from testbed.core.arrays import Flags, Floats, Indices

# What the regression may leave unexplained, as a share of the correction, to count as exact.
EXACT = 2e-3
_SPARE_RUNS = 4
# Below this share of their largest spread, the estimates do not span a direction.
_SPANNED = 1e-9
_MOST_TERMS, _ROWS_A_TERM = 150, 40
_MOST_ELIMINATED = 8


class Gains(NamedTuple):
    F: Floats  # (steps, n, n)
    knows_F: Flags  # (steps,)
    K: Floats  # (runs, steps, n, m)
    misfit: float
    knows_K: bool = True  # False if in some step the innovations follow from the estimates before.


def gains_of(x: Floats, v: Floats, S: Floats, P: Floats) -> Gains | None:
    by_step = _step_by_step(x, v, P)
    if by_step and by_step.misfit < EXACT and by_step.knows_K:
        return by_step
    return _time_invariant(x, v, S, P) or by_step


def diagonal(matrices: Floats) -> Floats:
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def inverse(covariances: Floats) -> Floats:
    """The pseudo-inverse, judged on the correlations."""
    sigma = np.sqrt(np.abs(diagonal(covariances)))
    sigma = np.where(sigma > 0, sigma, 1.0)
    units = sigma[..., :, None] * sigma[..., None, :]
    correlations = covariances / units
    if (regular := _small_inverse(correlations)) is not None:
        return np.asarray(regular / units)
    return np.asarray(np.linalg.pinv(correlations, 1e-12) / units)


@np.errstate(all="ignore")
def _small_inverse(matrices: Floats) -> Floats | None:
    """By elimination in all at once, which spares a call of LAPACK for each. None if unsafe."""
    if matrices.shape[-1] > _MOST_ELIMINATED:
        return None
    A = np.moveaxis(matrices, (-2, -1), (0, 1)).copy()
    for k in range(len(A)):
        pivot, column = A[k, k].copy(), A[:, k].copy()
        A[:, k], A[k, k], column[k] = 0.0, 1.0, 0.0
        A[k] /= pivot
        A -= column[:, np.newaxis] * A[k]
        if not (pivot > 1e-6).all():
            return None
    return np.moveaxis(A, (0, 1), (-2, -1)) if np.abs(A).max(initial=0) < 1e9 else None


def _step_by_step(x: Floats, v: Floats, P: Floats) -> Gains | None:
    """Across the runs at each time. With few runs, neighbouring steps are pooled."""
    runs, steps, n = x.shape
    unknowns = n + v.shape[2] + 1
    length = 1 if runs >= unknowns + _SPARE_RUNS else math.ceil(4 * unknowns / runs)
    if steps <= 2 * length:
        return None
    # A pooled window cannot hold step 0, which has no step before it.
    first = int(length > 1)
    rows = first + np.arange((steps - first) // length * length).reshape(-1, length)
    before = np.concatenate([0 * x[:, :1], x[:, :-1]], axis=1)
    F, K, spans, misfits, knows_K = _regress(*(_windows(each, rows) for each in (x, before, v, P)))
    window = np.clip((np.arange(steps) - first) // length, 0, len(rows) - 1)
    K = _spread(P, _windows(P, rows).mean(axis=1)[window]) @ K[window]
    knows_F = spans[window] & (np.arange(steps) > 0)
    return Gains(F[window], knows_F, K, float(np.quantile(misfits, 0.75)), knows_K)


def _time_invariant(x: Floats, v: Floats, S: Floats, P: Floats) -> Gains | None:
    """For a filter whose K S is one linear function of the P before, as with constant F, Q and H.

    That holds with any gaps, and for most wrong formulas for P. None unless it fits exactly.
    """
    (runs, steps, n), m = x.shape, v.shape[2]
    entries = P[:, :-1][..., *np.triu_indices(n)]
    count = n + m * (entries.shape[2] + 1)
    if count > _MOST_TERMS or runs < 2 * m + _SPARE_RUNS or runs * (steps - 1) < 4 * count:
        return None
    entries = np.dstack([np.ones((runs, steps - 1)), entries - np.median(entries, axis=(0, 1))])
    S_inverse = inverse(S)
    w = (S_inverse @ v[..., None])[..., 0]
    used = slice(max(_ROWS_A_TERM * count // steps, 2 * m + _SPARE_RUNS, 2 * n))
    terms = (entries[used, :, :, None] * w[used, 1:, None]).reshape(*entries[used].shape[:2], -1)
    later = _fitted(np.dstack([x[used, :-1], terms]), x[used, 1:])
    first = _fitted(w[:, :1], x[:, :1])
    crossed = (entries @ later[n:].reshape(-1, m * n)).reshape(runs, -1, m, n)
    crossed = np.concatenate([np.broadcast_to(first, (runs, 1, m, n)), crossed], axis=1)
    K, F = crossed.swapaxes(2, 3) @ S_inverse, later[:n].T
    correction = (K @ v[..., None])[..., 0]
    left = x - correction
    left[:, 1:] -= x[:, :-1] @ F.T
    unexplained, whole = (each.var(axis=0).sum(axis=1) for each in (left, correction))
    misfit = float(np.sqrt(unexplained / (whole + 1e-3 * np.median(whole))).max())
    if not misfit < EXACT:
        return None
    return Gains(np.tile(F, (steps, 1, 1)), np.arange(steps) > 0, K, misfit)


def _fitted(terms: Floats, values: Floats) -> Floats:
    """Least squares with a constant for each step, which takes up the inputs."""
    terms, values = (
        (each - each.mean(axis=0)).reshape(-1, each.shape[2]) for each in (terms, values)
    )
    sizes = np.linalg.norm(terms, axis=0)
    sizes = np.where(sizes > 0, sizes, 1.0)
    return np.asarray(np.linalg.lstsq(terms / sizes, values, rcond=1e-9)[0] / sizes[:, None])


def _windows(values: Floats, rows: Indices) -> Floats:
    """(windows, samples, …) from (runs, steps, …)."""
    return np.moveaxis(values[:, rows], 0, 1).reshape(len(rows), -1, *values.shape[2:])


def _spread(P: Floats, usual: Floats) -> Floats:
    """K = P H' R⁻¹, so a run whose P differs from the usual one has this times the usual gain."""
    return np.asarray(np.eye(P.shape[-1]) + (P - usual) @ inverse(usual))


def _regress(x: Floats, before: Floats, v: Floats, P: Floats) -> tuple[Any, ...]:
    """For each window: F, the usual K, whether F is determined, and the misfit. Then `knows_K`."""
    (windows, samples, n), m = x.shape, v.shape[2]
    sizes = np.abs(before).max(axis=1, keepdims=True)
    x, before = (each - each.mean(axis=1, keepdims=True) for each in (x, before))
    sizes = np.where(sizes > 0, sizes, 1.0)
    basis, spreads, axes = np.linalg.svd(before / sizes, full_matrices=False)
    spans = spreads > _SPANNED * math.sqrt(samples)
    basis = basis * spans[:, None]
    factor = _spread(P, P.mean(axis=1, keepdims=True))
    terms = (factor[..., None] * v[:, :, None, None]).reshape(windows, samples, -1)
    terms -= terms.mean(axis=1, keepdims=True)
    own, left = (each - basis @ (basis.swapaxes(1, 2) @ each) for each in (terms, x))
    own, left = own.reshape(windows, samples * n, n * m), left.reshape(windows, -1, 1)
    normal, scale = own.swapaxes(1, 2) @ own, np.square(terms.reshape(own.shape)).sum(axis=1)
    K = inverse(normal) @ (own.swapaxes(1, 2) @ left)
    rest = x - (terms.reshape(own.shape) @ K).reshape(x.shape)
    weights = (basis / np.where(spans, spreads, 1.0)[:, None]).swapaxes(1, 2) @ rest
    F = weights.swapaxes(1, 2) @ axes / sizes
    unexplained, whole = (np.square(each).sum(axis=(1, 2)) for each in (left - own @ K, left))
    freedom = (samples - n - 1) / max(samples - n - m - 1, 1)
    is_updated = v.any(axis=(1, 2)) & (whole > 0)
    misfits = np.sqrt(freedom * unexplained[is_updated] / whole[is_updated])
    # A held measurement brings nothing new, so its gain cannot be told from F.
    root = np.sqrt(np.where(scale > 0, scale, 1.0))
    shares = normal / root[:, :, None] / root[:, None] + np.eye(n * m) * (scale == 0)[:, None]
    knows_K = bool(np.linalg.eigvalsh(shares).min() > 1e-8)
    misfits = np.append(misfits, [1.0][len(misfits) :])
    return F, K.reshape(windows, n, m), spans.all(axis=1), misfits, knows_K
