"""Faults that show in the filter's own numbers, whatever the data: it is no Kalman filter."""

import math

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.model import Model, is_given_by_matrices
from testbed.core.quantity import names_of, shared_positions
from testbed.diagnosis.cause import Cause
from testbed.diagnosis.gains import diagonal
from testbed.diagnosis.recovery import Recovered
from testbed.scores.verdict import figure

# A share of a covariance that rounding in a table does not explain.
_CLEAR = 0.02
# How many times the regression's misfit an implied covariance may be off.
_DOUBT = 3.0
_UPDATE = "The update of P does not fit the gain that moves the estimate"
_PREDICTION = "P is not carried forward by the F that moves the estimate"


def broken_algebra(found: Recovered) -> Cause | None:
    if not found.is_exact:
        return _negative_Q(found)
    S = diagonal(found.S).sum(axis=0) / found.present.sum(axis=0)
    R, given = diagonal(found.R), found.sample.R
    if np.nanmedian(R / S, axis=0).min() < -_CLEAR:
        return _cause(f"{_UPDATE}: together with S they imply a negative R.")
    if given is not None and not found.is_sequential:
        gap = np.abs(R - np.nanmean(given, axis=0) / found.channel_unit**2) / S
        if np.nanmedian(gap, axis=0).max() > _CLEAR:
            return _cause(f"{_UPDATE}: together with S they imply another R than the table's.")
    if found.constant_F is not None and _varies(R, S) and not keeps_one_H(found):
        return _cause(f"{_UPDATE}: the H and R that they imply drift as P changes.")
    if negative := _negative_Q(found):
        return negative
    if found.constant_F is not None and _varies(*_Q_and_its_scale(found)):
        return _cause(f"{_PREDICTION}: the Q that it implies drifts as P changes.")
    return None


def _negative_Q(found: Recovered) -> Cause | None:
    if not found.knows_F.any():
        return None
    Q, scale = _Q_and_its_scale(found)
    if np.median(np.linalg.eigvalsh(Q / scale)[:, 0]) < -_CLEAR - _DOUBT * found.misfit:
        return _cause(f"{_UPDATE}, or {_PREDICTION}: the Q that they imply is negative.")
    return None


def _Q_and_its_scale(found: Recovered) -> tuple[Floats, Floats]:
    P = diagonal(found.predicted.mean(axis=0))[found.knows_F]
    sigmas = np.sqrt(np.maximum(P, 1e-300))
    return found.Q[found.knows_F], sigmas[:, :, None] * sigmas[:, None, :]


def keeps_one_H(found: Recovered) -> bool:
    if found.is_sequential:
        return True
    H = _H_where_seen(found)
    S = diagonal(found.S).sum(axis=0) / found.present.sum(axis=0)
    change = H - np.nanmedian(H, axis=0)
    seen = np.einsum("kai,kij,kaj->ka", change, found.predicted.mean(axis=0), change)
    return not (seen / S > _CLEAR**2).any()


def is_proven_sound(found: Recovered) -> bool:
    """Whether the algebra held while P changed, which a wrong update could not have managed."""
    P = diagonal(found.P.mean(axis=0))
    return found.constant_F is not None and _varies(P, 10 * P) and keeps_one_H(found)


def against_model(found: Recovered, model: Model | None) -> list[Cause]:
    """Elements of F and H that are not the scenario's."""
    sample, F = found.sample, found.constant_F
    if model is None or F is None or not is_given_by_matrices(model) or model.step is None:
        return []
    _, rows = shared_positions(sample.states, model.states)
    _, channels = shared_positions(sample.channels, model.channels)
    is_whole = len(rows) == len(sample.states) == len(model.states)
    if not is_whole or not math.isclose(sample.time[1] - sample.time[0], model.step, rel_tol=0.01):
        return []
    states, x, y = names_of(sample.states), found.state_unit, found.channel_unit
    wrong = _wrong_element("F", F, model.parameters.F[np.ix_(rows, rows)], (states, states), x, x)
    if not wrong and len(channels) == len(y) and not found.is_sequential:
        H = np.nanmedian(_H_where_seen(found), axis=0)
        true_H = model.parameters.H[np.ix_(channels, rows)]
        wrong = _wrong_element("H", H, true_H, (names_of(sample.channels), states), y, x)
        if wrong and not is_proven_sound(found):
            return [_cause(f"{_UPDATE}, given the scenario's H. Or else: {wrong[0].evidence}")]
    return wrong


def _wrong_element(
    symbol: str,
    used: Floats,
    true: Floats,
    names: tuple[list[str], list[str]],
    row_unit: Floats,
    column_unit: Floats,
) -> list[Cause]:
    units = row_unit[:, None] / column_unit
    gaps = np.nan_to_num(np.abs(used - true / units))
    if gaps.max() < _CLEAR / 4:
        return []
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    value = used[i, j] * units[i, j] if abs(used[i, j]) > 1e-6 else 0.0
    words = (
        f"The filter's {symbol}[{names[0][i]!r}, {names[1][j]!r}] is {figure(value)}, and the "
        f"scenario's is {figure(true[i, j])}."
    )
    if true.shape == true.T.shape and np.abs(used - true.T / units).max() < _CLEAR / 4:
        words += f" Its {symbol} is the transpose."
    elif (others := int((gaps > 0.1 * gaps.max()).sum()) - 1) > 0:
        words += f" {others} more {'elements differ' if others > 1 else 'element differs'}."
    size = float(value - true[i, j])
    return [Cause("model-error", words, math.inf, [names[0][i], names[1][j]], size)]


def _H_where_seen(found: Recovered) -> Floats:
    return np.where(found.present[..., None].any(axis=0), found.H, np.nan)


def _varies(values: Floats, scale: Floats) -> bool:
    return bool((np.abs(values - np.nanmedian(values, axis=0)) > _CLEAR * scale).any())


def _cause(evidence: str) -> Cause:
    return Cause("covariance-update", evidence, math.inf)
