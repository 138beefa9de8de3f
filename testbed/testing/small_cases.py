"""Covariances, systems and records with round entries, which shrink to one state and one step."""

from collections.abc import Collection, Sequence

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.testing.choices import Choose, entries, some_of
from testbed.testing.features import settled
from testbed.testing.systems import LinearSystem

# Sums and products of these are exact, so a singular covariance is exactly singular.
_VALUES = (0, 1, -1, 2, -2, 0.5, 3, -1.5)
_GAINS = (1, -1, 2, 0.5, 0)
_POLES = (1, 0.5, -0.5, -1, 0.75, 1.25, 0)
_COUPLINGS = (0, 1, -1, 0.5, -0.5, 0.25)
_SIGMAS = (1, 2, 0.5, 1.5)
_STEPS = (1.0, 0.5, 2.0, 0.1)
_MOST_INPUTS = 2


def covariance(choose: Choose, size: int, singular: bool = False) -> Floats:
    root = np.eye(size)
    sigmas = entries(choose, (*_SIGMAS, 0, 0) if singular else _SIGMAS, size)
    root[np.tril_indices(size, -1)] = entries(choose, _COUPLINGS, size * (size - 1) // 2)
    return (root * sigmas) @ (root * sigmas).T


def system(
    choose: Choose, states: int, channels: int, steps: int, absent: Collection[str]
) -> LinearSystem:
    """Its matrices are drawn at their largest size, and then cut."""
    xs, ys = some_of(choose, states), some_of(choose, channels)
    us = some_of(choose, 0 if "inputs" in absent else _MOST_INPUTS, least=0)
    counts, y, u = _rows(choose, channels, _MOST_INPUTS, steps, absent)
    kinds = ("discrete_time", "discrete_time", "continuous_time")
    is_continuous = choose([kind for kind in kinds if kind not in absent]) == "continuous_time"
    step, start = choose(_STEPS), choose((0.0, 0.0, 10.0))
    F = _matrix(choose, _POLES, states, states)[np.ix_(xs, xs)]
    H = _matrix(choose, _GAINS, channels, states)[np.ix_(ys, xs)]
    B = _matrix(choose, _GAINS, states, _MOST_INPUTS)[np.ix_(xs, us)]
    singular = "singular_covariance" not in absent
    Q, P0 = (covariance(choose, states, singular)[np.ix_(xs, xs)] for _ in range(2))
    R, x0 = covariance(choose, channels)[np.ix_(ys, ys)], entries(choose, _VALUES, states)[xs]

    # A stable system is detectable, which a steady covariance needs.
    while np.abs(np.linalg.eigvals(F)).max() > (0.95 if "transient" in absent else 1.3):
        F = F / 2
    drawn = LinearSystem(
        (F - np.eye(len(F))) / max(step, 1) / 2 if is_continuous else F,
        H,
        Q,
        np.diag(np.diag(R)) if "correlated_noise" in absent else R,
        P0,
        y[:, ys],
        x0=x0,
        time=np.round(start + counts * step, 9),
        B=B,
        u=u[:, us],
        step=None if is_continuous else step,
        prior_time=start,
    )
    return settled(drawn) if "transient" in absent else drawn


def record(choose: Choose, problem: Problem, steps: int, absent: Collection[str]) -> Record:
    model = problem.model
    counts, offsets, u = _rows(choose, len(model.channels), len(model.inputs), steps, absent)
    if "inputs" in absent:
        u = np.zeros_like(u)
    seen = [model.measurement(problem.prior_mean, row, model.parameters) for row in u]
    sigmas = np.sqrt(np.diag(model.measurement_noise))
    y = np.reshape(np.array(seen, float), offsets.shape) + offsets * sigmas
    time = problem.prior_time + counts * (model.step or 1.0)
    return Record(time, model.channels, y, inputs=model.inputs, input_values=u)


def _rows(
    choose: Choose, m: int, k: int, steps: int, absent: Collection[str]
) -> tuple[Floats, Floats, Floats]:
    """Steps since the prior, measurements and inputs. Only the first row may be at 0 steps."""
    kept = some_of(choose, steps)
    gaps = entries(choose, (1,) if "uneven_steps" in absent else (1, 1, 2, 3, 0), steps)[kept]
    gaps[1:] = np.maximum(gaps[1:], 1)
    values = _VALUES if "missing_data" in absent else (*_VALUES, np.nan, np.nan)
    y, u = entries(choose, values, steps, m), entries(choose, _VALUES, steps, k)
    return np.cumsum(gaps), y[kept], u[kept]


def _matrix(choose: Choose, diagonal: Sequence[float], rows: int, columns: int) -> Floats:
    flat = [choose(diagonal if i == j else _COUPLINGS) for i, j in np.ndindex(rows, columns)]
    return np.array(flat, float).reshape(rows, columns)
