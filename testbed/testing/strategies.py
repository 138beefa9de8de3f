"""Hypothesis strategies whose failures shrink to one state, one step and round numbers.

Every entry is drawn by itself, from a short list with the simplest value first. Matrices are
drawn at their largest size and then cut, so that dropping a state changes none of the others.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from hypothesis import strategies as st

from testbed.core.arrays import Floats
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.errors import InputError
from testbed.testing.features import lacking, settled
from testbed.testing.systems import LinearSystem

# Sums and products of these are exact, so a singular covariance is exactly singular.
_VALUES = (0, 1, -1, 2, -2, 0.5, 3, -1.5)
_GAINS = (1, -1, 2, 0.5, 0)
_POLES = (1, 0.5, -0.5, -1, 0.75, 1.25, 0)
_COUPLINGS = (0, 1, -1, 0.5, -0.5, 0.25)
_SIGMAS = (1, 2, 0.5, 1.5)
_STEPS = (1.0, 0.5, 2.0, 0.1)
_MOST_INPUTS = 2
_LARGEST_SIZE = 12
_MOST_STEPS = 100


def covariances(size: int, *, singular: bool = False) -> st.SearchStrategy[Floats]:
    """Positive definite matrices (size, size), or with `singular` of any rank. Shrinks to I."""
    _check_count("size", size, _LARGEST_SIZE)
    sigmas = _entries((*_SIGMAS, 0, 0) if singular else _SIGMAS, size)
    below = _entries(_COUPLINGS, size * (size - 1) // 2)
    return st.tuples(sigmas, below).map(lambda parts: _covariance(*parts))


def linear_systems(
    *, states: int = 3, channels: int = 3, steps: int = 5, without: Iterable[str] = ()
) -> st.SearchStrategy[LinearSystem]:
    """Systems of up to this size, stable or mildly unstable, each with one run of data."""
    _check_count("states", states, _LARGEST_SIZE)
    _check_count("channels", channels, _LARGEST_SIZE)
    _check_count("steps", steps, _MOST_STEPS)
    return systems(states, channels, steps, lacking(without))


def records(
    problem: Problem, *, steps: int = 5, without: Iterable[str] = ()
) -> st.SearchStrategy[Record]:
    """Records that fit the problem, within a few sigmas of what its prior mean would show."""
    _check_count("steps", steps, _MOST_STEPS)
    model, absent = problem.model, lacking(without)
    sigmas = np.sqrt(np.diag(model.measurement_noise))

    def record(rows: tuple[Floats, Floats, Floats]) -> Record:
        counts, offsets, u = rows
        u = u * ("inputs" not in absent)
        seen = [model.measurement(problem.prior_mean, row, model.parameters) for row in u]
        y = np.reshape(np.array(seen, float), offsets.shape) + offsets * sigmas
        time = problem.prior_time + counts * (model.step or 1.0)
        return Record(time, model.channels, y, inputs=model.inputs, input_values=u)

    return _rows(len(model.channels), len(model.inputs), steps, absent).map(record)


@st.composite
def systems(
    draw: st.DrawFn, states: int, channels: int, steps: int, absent: Collection[str]
) -> LinearSystem:
    n, m = (draw(st.sampled_from([*range(1, most + 1), most])) for most in (states, channels))
    k = 0 if "inputs" in absent else draw(st.integers(0, _MOST_INPUTS))
    kinds = [kind for kind in ("discrete_time", "continuous_time") if kind not in absent]
    is_continuous = draw(st.sampled_from(kinds)) == "continuous_time"
    step, start = draw(st.sampled_from(_STEPS)), draw(st.sampled_from([0.0, 0.0, 10.0]))
    F = draw(_matrices(_POLES, states, states))[:n, :n]
    H = draw(_matrices(_GAINS, channels, states))[:m, :n]
    B = draw(_matrices(_GAINS, states, _MOST_INPUTS))[:n, :k]
    singular = "singular_covariance" not in absent
    Q, P0 = (draw(covariances(states, singular=singular))[:n, :n] for _ in range(2))
    R, x0 = draw(covariances(channels))[:m, :m], draw(_entries(_VALUES, states))[:n]
    counts, y, u = draw(_rows(channels, _MOST_INPUTS, steps, absent))

    # A stable system is detectable, which a steady covariance needs.
    while np.abs(np.linalg.eigvals(F)).max() > (0.95 if "transient" in absent else 1.3):
        F = F / 2
    system = LinearSystem(
        (F - np.eye(n)) / max(step, 1) / 2 if is_continuous else F,
        H,
        Q,
        np.diag(np.diag(R)) if "correlated_noise" in absent else R,
        P0,
        y[:, :m],
        x0=x0,
        time=np.round(start + counts * step, 9),
        B=B,
        u=u[:, :k],
        step=None if is_continuous else step,
        prior_time=start,
    )
    return settled(system) if "transient" in absent else system


@st.composite
def _rows(
    draw: st.DrawFn, m: int, k: int, steps: int, absent: Collection[str]
) -> tuple[Floats, Floats, Floats]:
    """Steps since the prior, measurements and inputs. Only the first row may be at 0 steps."""
    gaps = (1,) if "uneven_steps" in absent else (1, 1, 2, 3, 0)
    values = _VALUES if "missing_data" in absent else (*_VALUES, np.nan, np.nan)
    row = st.tuples(st.sampled_from(gaps), _entries(values, m), _entries(_VALUES, k))
    gap, y, u = map(np.array, zip(*draw(st.lists(row, min_size=1, max_size=steps)), strict=True))
    gap[1:] = np.maximum(gap[1:], 1)
    return np.cumsum(gap), y, u


def _entries(values: Sequence[float], count: int) -> st.SearchStrategy[Floats]:
    return st.tuples(*[st.sampled_from(values)] * count).map(lambda row: np.array(row, float))


def _matrices(diagonal: Sequence[float], rows: int, columns: int) -> st.SearchStrategy[Floats]:
    choices = [diagonal if i == j else _COUPLINGS for i in range(rows) for j in range(columns)]
    entries = st.tuples(*map(st.sampled_from, choices))
    return entries.map(lambda flat: np.array(flat, float).reshape(rows, columns))


def _covariance(sigmas: Floats, below: Floats) -> Floats:
    root = np.eye(len(sigmas))
    root[np.tril_indices(len(sigmas), -1)] = below
    return (root * sigmas) @ (root * sigmas).T


def _check_count(name: str, count: int, most: int) -> None:
    if not isinstance(count, int | np.integer) or not 1 <= count <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most}, not {count!r}")
