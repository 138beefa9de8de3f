"""The Cramér-Rao bounds of a scenario, from its true model and a sample of its trajectories."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from testbed.core.arrays import Floats
from testbed.core.model import Model, Problem
from testbed.core.quantity import Quantity, names_of, shared_positions
from testbed.core.record import Record, Truth
from testbed.engine.compiler import is_linear
from testbed.scores.riccati import least_variances

# The sigma of a prior that says nothing, as a multiple of the constant's value.
_DIFFUSE = 1e6

Batches = Iterable[tuple[Record, Truth]]


@dataclass(frozen=True)
class Bound:
    time: Floats
    states: tuple[Quantity, ...]
    variance: Floats  # (steps, n)
    relative_error: Floats  # (n,): from using only a sample of trajectories
    is_sparse: bool = False  # It has only times that are plotted.


def posterior_bound(problem: Problem, batches: Batches, smoothed: bool) -> Bound | None:
    """None if the truth lacks one of the model's states.

    A linear model's bound is exact for each pattern of gaps, so variances are averaged. On a
    nonlinear one it is the information that averages over trajectories.
    """
    linear = is_linear(problem)
    sums: Any = 0.0
    count, gapless = 0, None
    for records, truths in batches:
        if (true := _true_states(problem, truths)) is None:
            return None
        # A linear model's bound depends on the gaps alone, so it is worked out once without any.
        if linear and not np.isnan(records.measurements).any():
            if gapless is None:
                gapless = least_variances(problem, records[:1], true[0][:1], true[1][:1], smoothed)
            variances = np.broadcast_to(gapless, true[1].shape)
        else:
            variances = least_variances(problem, records, *true, smoothed)
        variances = variances[np.isfinite(variances).all(axis=(1, 2))]
        if not len(variances):
            continue
        if not count:
            time, reference = records.time, variances[0]
        # Relative to one trajectory, so that the squares stay in range in any units.
        terms = np.nan_to_num(variances / reference if linear else reference / variances, nan=1.0)
        sums = sums + np.array([terms.sum(axis=0), (terms**2).sum(axis=0)])
        count += len(terms)
    if not count:
        return None
    mean, mean_square = sums / count
    scatter = np.nan_to_num(np.maximum(mean_square / mean**2 - 1, 0), posinf=0.0).mean(axis=0)
    variance = reference * mean if linear else reference / mean
    return Bound(time, problem.model.states, variance, np.sqrt(scatter / count))


def constant_bounds(problem: Problem, batches: Batches, names: Sequence[str]) -> Floats:
    """The least variance of each constant from a whole record, with all of them unknown.

    It is NaN for a name that is neither a state nor a number among the model's parameters.
    """
    states = names_of(problem.model.states)
    free = [
        name
        for name in names
        if name not in states and isinstance(getattr(problem.model.parameters, name, None), Real)
    ]
    bound = posterior_bound(_with_free_parameters(problem, free), batches, smoothed=False)
    found = dict(zip([*states, *free], bound.variance[-1], strict=True)) if bound else {}
    return np.array([found.get(name, np.nan) for name in names])


def _true_states(problem: Problem, truths: Truth) -> tuple[Floats, Floats] | None:
    """The model's states at the start and along the way. A true constant may stand for one."""
    runs, steps, _ = truths.values.shape
    known = np.zeros(len(problem.model.states), bool)
    initial, path = np.tile(problem.prior_mean, (runs, 1)), np.empty((runs, steps, len(known)))
    in_model, in_truth = shared_positions(problem.model.states, truths.constants)
    initial[:, in_model] = truths.constant_values[:, in_truth]
    path[..., in_model] = truths.constant_values[:, np.newaxis, in_truth]
    known[in_model] = True
    in_model, in_truth = shared_positions(problem.model.states, truths.states)
    if truths.initial is not None:
        initial[:, in_model] = truths.initial[:, in_truth]
    path[..., in_model] = truths.values[..., in_truth]
    known[in_model] = True
    return (initial, path) if known.all() else None


def _with_free_parameters(problem: Problem, names: Sequence[str]) -> Problem:
    """The problem with these parameters as further states, of which nothing is known."""
    model, n = problem.model, len(problem.model.states)

    def parameters_at(x: Any) -> Any:
        parameters = copy(model.parameters)
        vars(parameters).update(zip(names, x[n:], strict=True))
        return parameters

    def dynamics(x: Any, u: Any, p: Any) -> list[Any]:
        held = 0 * x[n:] if model.step is None else x[n:]
        return [*np.ravel(model.dynamics(x[:n], u, parameters_at(x))), *held]

    values = np.array([getattr(model.parameters, name) for name in names], float)
    diffuse = np.diag((_DIFFUSE * np.where(values == 0, 1.0, values)) ** 2)
    extended = Model(
        states=[*model.states, *names],
        channels=model.channels,
        inputs=model.inputs,
        dynamics=dynamics,
        measurement=lambda x, u, p: model.measurement(x[:n], u, parameters_at(x)),
        process_noise=block_diag(model.process_noise, 0 * diffuse),
        measurement_noise=model.measurement_noise,
        step=model.step,
    )
    mean, covariance = [*problem.prior_mean, *values], block_diag(problem.prior_covariance, diffuse)
    return Problem(extended, mean, covariance, problem.prior_time)
