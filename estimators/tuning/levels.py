"""The noise levels that are free, and how an estimator is made to assume them."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from testbed import Estimator, Problem
from testbed.core.arrays import Floats, read_only
from testbed.core.quantity import names_of

# q_scale multiplies process_noise too, so it cannot be zero while that is not.
_LEAST_Q_SCALE = 1e-12

Assumption = tuple[Estimator, Problem]


@dataclass(frozen=True)
class Levels:
    """Levels are never negative, and the diagonals of Q and R are linear in them."""

    start: dict[str, float]
    assuming: Callable[[Floats], Assumption]
    notes: tuple[str, ...] = ()


def has_option(estimator: Estimator, name: str) -> bool:
    return name in type(estimator).model_fields


def has_scales(estimator: Estimator) -> bool:
    return has_option(estimator, "q_scale") and has_option(estimator, "r_scale")


def with_options(estimator: Estimator, **options: Any) -> Estimator:
    given = {name: getattr(estimator, name) for name in sorted(estimator.model_fields_set)}
    return type(estimator)(**given | options)


def with_noise(problem: Problem, Q: Floats, R: Floats) -> Problem:
    changed = copy(problem)
    changed.model = copy(problem.model)
    changed.model.process_noise, changed.model.measurement_noise = read_only(Q), read_only(R)
    return changed


def unscaled(estimator: Estimator) -> Estimator:
    """The estimator that takes the model's Q and R as they are."""
    if not has_scales(estimator):
        return estimator
    added = {"process_noise": 0.0} if _added_option(estimator) else {}
    return with_options(estimator, q_scale=1.0, r_scale=1.0, **added)


def assumed_noise(estimator: Any, problem: Problem) -> tuple[Floats, Floats]:
    model = problem.model
    if not has_scales(estimator):
        return model.process_noise, model.measurement_noise
    added = _added_option(estimator)
    by_state = added if isinstance(added, dict) else dict.fromkeys(model.disturbed, added)
    Q = model.process_noise + np.diag([by_state.get(name, 0.0) for name in names_of(model.states)])
    return estimator.q_scale * Q, estimator.r_scale * model.measurement_noise


def common_levels(estimator: Any, problem: Problem) -> Levels:
    """One factor on Q and one on R."""
    Q = assumed_noise(with_options(estimator, q_scale=1.0), problem)[0]
    start, fixed, notes = {"q_scale": estimator.q_scale}, {}, []
    if not Q.any() and has_option(estimator, "process_noise"):
        start, fixed = {"process_noise": 0.0}, {"q_scale": 1.0}
        notes.append("The model's Q is zero, so process_noise is tuned in place of q_scale.")
    elif not Q.any():
        notes.append("The model's Q is zero, so q_scale has nothing of it to scale.")
    start["r_scale"] = estimator.r_scale

    def assuming(values: Floats) -> Assumption:
        return with_options(estimator, **fixed, **dict(zip(start, values, strict=True))), problem

    return Levels(start, assuming, tuple(notes))


def model_factors(estimator: Estimator, problem: Problem) -> Levels:
    """One factor on the model's own Q and one on its R, for an estimator with no such options."""
    Q, R = assumed_noise(estimator, problem)

    def assuming(values: Floats) -> Assumption:
        return estimator, with_noise(problem, values[0] * Q, values[1] * R)

    return Levels({"q_scale": 1.0, "r_scale": 1.0}, assuming)


def model_levels(estimator: Estimator, problem: Problem) -> Levels:
    """The diagonals of the model's own Q and R. Their correlations stay."""
    model, plain = problem.model, unscaled(estimator)
    Q, R = assumed_noise(estimator, problem)
    names = [f"Q.{name}" for name in names_of(model.states)]
    names += [f"R.{name}" for name in names_of(model.channels)]

    def assuming(values: Floats) -> Assumption:
        noise = _with_diagonal(Q, values[: len(Q)]), _with_diagonal(R, values[len(Q) :])
        return plain, with_noise(problem, *noise)

    return Levels(dict(zip(names, [*np.diag(Q), *np.diag(R)], strict=True)), assuming)


def state_levels(estimator: Any, problem: Problem) -> Levels:
    """A level for each disturbed state, held by `process_noise`, and one factor on R."""
    field = type(estimator).model_fields.get("process_noise")
    if field is None or "dict" not in str(field.annotation):
        common = common_levels(estimator, problem)
        note = "It has no process_noise by state, so it gets common factors in spite of --each."
        return Levels(common.start, common.assuming, (*common.notes, note))
    model, own = problem.model, np.diag(problem.model.process_noise)
    total = np.diag(assumed_noise(estimator, problem)[0])
    names = names_of(model.states)
    rows = [k for k, name in enumerate(names) if name in model.disturbed or own[k] or total[k]]
    is_diagonal = np.array_equal(model.process_noise, np.diag(own))
    notes = ["R has one factor: only recorded data on 'linear' can hold a level for each channel."]
    if is_diagonal:
        start = {f"Q.{names[k]}": total[k] for k in rows}
    else:
        added = np.maximum(total - estimator.q_scale * own, 0)
        start = {"q_scale": estimator.q_scale} | {f"added.{names[k]}": added[k] for k in rows}
        notes.append("Q has correlations, so each state's level is added to a multiple of it.")

    def assuming(values: Floats) -> Assumption:
        if is_diagonal:
            wanted = list(zip(values[:-1], own[rows], strict=True))
            scale = min((level / part for level, part in wanted if part), default=1.0)
            added = [_excess(level, scale * part) for level, part in wanted]
        else:
            scale, *added = values[:-1]
        scale = max(scale, _LEAST_Q_SCALE) if any(added) else scale
        table = {names[k]: level / scale for k, level in zip(rows, added, strict=True) if level}
        options = {"q_scale": scale, "r_scale": values[-1], "process_noise": table or 0.0}
        return with_options(estimator, **options), problem

    start["r_scale"] = estimator.r_scale
    return Levels(start, assuming, tuple(notes[len(model.channels) == 1 :]))


def _added_option(estimator: Any) -> float | dict[str, float]:
    added = estimator.process_noise if has_option(estimator, "process_noise") else 0.0
    return added if isinstance(added, int | float | dict) else 0.0


def _excess(level: float, part: float) -> float:
    return 0.0 if level <= part * (1 + 1e-14) else level - part


def _with_diagonal(matrix: Floats, diagonal: Floats) -> Floats:
    old = np.diag(matrix)
    factor = np.sqrt(np.divide(diagonal, old, out=np.zeros(len(old)), where=old > 0))
    changed = matrix * np.outer(factor, factor)
    np.fill_diagonal(changed, diagonal)
    return changed
