"""The contracts on one run by itself: sound covariances, and arguments that are left alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.testing.differences import Part, parts_of
from testbed.testing.subject import Breach, Case, NotApplicable, Subject


def covariances_are_sound(subject: Subject, case: Case) -> None:
    parts = parts_of(subject.estimate(case.problem(), case.record())).values()
    if all(part.covariance is None for part in parts):
        raise NotApplicable("it reports no covariance")
    for step in range(max(len(part.values) for part in parts)):
        for part in parts:
            if step < len(part.values) and (fault := _fault(part, step, subject.tolerance)):
                raise Breach(part.place(step) + fault)


def leaves_arguments_alone(subject: Subject, case: Case) -> None:
    problem, record = case.problem(), case.record()
    before = {
        name: value.copy() if isinstance(value, np.ndarray) else value
        for name, value in _contents(problem, record)
    }
    subject.estimate(problem, record)
    after = dict(_contents(problem, record))
    for name, old in before.items():
        new: Any = after.get(name)
        if isinstance(old, np.ndarray) and old.dtype.kind == "f" and np.shape(new) == old.shape:
            for at in np.argwhere((old != new) & ~(np.isnan(old) & (new != new)))[:1]:
                values = f"from {old[tuple(at)]:.9g} to {np.asarray(new)[tuple(at)]:.9g}"
                raise Breach(f"it changed {name}{at.tolist()} {values}")
        elif not (np.array_equal(new, old) if isinstance(old, np.ndarray) else new is old):
            raise Breach(f"it replaced {name}")


def _fault(part: Part, step: int, tolerance: float) -> str | None:
    if part.covariance is None:
        return None
    # What is claimed of a missing channel is never used.
    rows = np.flatnonzero(~np.isnan(part.values[step]) | (part.kind != "channel"))
    P = part.covariance[step][np.ix_(rows, rows)]

    def entry(i: int, j: int) -> str:
        return f"{part.label(rows[i], rows[j])} is {P[i, j]:.9g}"

    for i, j in np.argwhere(~np.isfinite(P) | np.diag(np.diag(P) < 0)):
        return entry(i, j)
    sigmas = np.sqrt(np.diag(P))
    largest = np.outer(sigmas, sigmas)
    for i, j in np.argwhere(np.abs(P - P.T) > tolerance * largest):
        return f"{entry(i, j)}, but {entry(j, i)}"
    for i, j in np.argwhere(np.abs(P) > (1 + tolerance) * largest):
        return f"{entry(i, j)}, and the two variances allow at most ±{largest[i, j]:.9g}"
    lowest = np.linalg.eigvalsh(P / np.where(largest > 0, largest, 1)).min(initial=0)
    if lowest < -tolerance:
        return f"the correlation matrix of the {part.kind}s has the eigenvalue {lowest:.3g}"
    return None


def _contents(problem: Problem, record: Record) -> Iterator[tuple[str, Any]]:
    holders = {
        "record": record,
        "problem": problem,
        "problem.model": problem.model,
        "problem.model.parameters": problem.model.parameters,
    }
    for path, holder in holders.items():
        yield from ((f"{path}.{key}", v) for key, v in vars(holder).items() if key[0] != "_")
