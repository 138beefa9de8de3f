"""The contracts that change a case in a way that must not matter, and so need no exact answer."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from testbed.core.arrays import read_only
from testbed.core.model import Problem, is_given_by_matrices
from testbed.core.quantity import names_of
from testbed.core.record import Record
from testbed.testing.differences import Part, parts_of, require_equal
from testbed.testing.exactness import tolerance_on
from testbed.testing.subject import Case, NotApplicable, Subject
from testbed.testing.systems import LinearSystem

_MOST_CUTS = 3
_LONGEST_LAG = 30


def ignores_units(subject: Subject, system: LinearSystem, factors: Sequence[float]) -> None:
    problem = system.problem()
    states, channels = names_of(problem.model.states), names_of(problem.model.channels)
    factor = dict(zip(states, factors, strict=False))
    factor |= dict(zip(channels, reversed(factors), strict=False))
    scaled = system.in_units([factor[x] for x in states], [factor[y] for y in channels])

    def converted_back(part: Part) -> Part:
        by = np.array([factor.get(name, 1.0) for name in names_of(part.quantities)])
        covariance = None if part.covariance is None else part.covariance / np.outer(by, by)
        return part._replace(values=part.values / by, covariance=covariance)

    usual = _parts(subject.fresh(), problem, system.record())
    found = _parts(subject.fresh(), scaled.problem(), scaled.record())
    change = ", ".join(f"{name} times {by:g}" for name, by in factor.items() if by != 1)
    require_equal(
        {kind: converted_back(part) for kind, part in found.items()},
        usual.values(),
        tolerance_on(system, subject),
        f"is {{expected}}, but converts back to {{found}} from units with {change}",
    )


def ignores_channel_order(subject: Subject, case: Case) -> None:
    problem, record = case.problem(), case.record()
    if len(record.channels) < 2:
        raise NotApplicable("the scenario has only one channel")
    moved, moved_record = _with_last_channel_first(problem, record)
    usual = _parts(subject.fresh(), problem, record)
    found = _parts(subject.fresh(), moved, moved_record)
    wording = "is {expected}, but {found} with the last channel moved to the front"
    require_equal(found, usual.values(), subject.tolerance, wording)


def uses_no_future(subject: Subject, case: Case) -> None:
    if isinstance(case, LinearSystem):
        case = _lengthened(case, min(subject.lag or 0, _LONGEST_LAG) + 2)
    problem, record = case.problem(), case.record()
    estimate = subject.fresh().estimate(problem, case.record())
    if estimate.smoothed and subject.lag is None:
        raise NotApplicable("it is a smoother, and no lag was given")
    histories = [part for part in parts_of(estimate).values() if part.time is not None]
    if not histories:
        raise NotApplicable("it estimates only constants, from the whole record")
    lag, steps = (subject.lag or 0) if estimate.smoothed else 0, len(record.time)
    if steps <= lag + 1:
        raise NotApplicable(f"a record of {steps} steps has no sample beyond the lag")
    for kept in np.unique(np.linspace(0, steps - lag, _MOST_CUTS + 2)[1:-1].astype(int).clip(1)):
        found = _parts(subject.fresh(), problem, _changed_from(kept + lag, problem, record))
        rows = int(np.searchsorted(estimate.time, record.time[kept]))
        require_equal(
            {kind: part.first(rows) for kind, part in found.items()},
            [part.first(rows) for part in histories],
            subject.tolerance,
            f"is {{expected}}, but {{found}} once the data from step {kept + lag} on are changed",
        )


def keeps_runs_apart(subject: Subject, case: Case) -> None:
    problem = case.problem()
    first = _parts(subject, problem, case.record()).values()
    subject.estimate(problem, _changed_from(0, problem, case.record()))
    wording = "is {expected} in the first run, but {found} on the same record"
    again = _parts(subject, problem, case.record())
    require_equal(again, first, subject.tolerance, f"{wording} after another run")
    if subject.estimator.takes_batches():
        batch = Record.stack([_changed_from(0, problem, case.record()), case.record()])
        second = parts_of(subject.estimate(problem, batch)[1])
        require_equal(second, first, subject.tolerance, f"{wording} as the second of a batch")


def _parts(subject: Subject, problem: Problem, record: Record) -> dict[str, Part]:
    return parts_of(subject.estimate(problem, record))


def _lengthened(system: LinearSystem, steps: int) -> LinearSystem:
    """With its last row again and again, so that it has a sample beyond the lag."""
    more = np.arange(1, max(steps - len(system.time), 0) + 1)
    rows = np.minimum(np.arange(len(system.time) + len(more)), len(system.time) - 1)
    dt = np.diff(system.time, prepend=system.prior_time)[-1] or system.step or 1.0
    time = np.r_[system.time, system.time[-1] + dt * more]
    return replace(system, time=time, y=system.y[rows], u=system.u[rows])


def _changed_from(step: int, problem: Problem, record: Record) -> Record:
    """Later measurements move by about a sigma, and later inputs by a tenth of their size."""
    y, u = record.measurements.copy(), record.input_values.copy()
    sigmas = np.sqrt(np.diag(problem.model.measurement_noise))
    y[step:] += np.where(sigmas > 0, sigmas, 1.0) * np.cos(np.arange(len(y) - step))[:, None]
    u[step:] += np.where(u.any(axis=0), np.abs(u).max(axis=0) / 10, 0.1)
    return Record(record.time, record.channels, y, inputs=record.inputs, input_values=u)


def _with_last_channel_first(problem: Problem, record: Record) -> tuple[Problem, Record]:
    old, moved = problem.model, copy(problem)
    moved.model = model = copy(old)
    order = np.roll(np.arange(len(old.channels)), 1)
    model.channels = tuple(old.channels[index] for index in order)
    model.measurement_noise = read_only(old.measurement_noise[np.ix_(order, order)])

    def measurement(x: Any, u: Any, p: Any) -> list[Any]:
        values = old.measurement(x, u, p)
        return [values[index] for index in order]

    if is_given_by_matrices(old):
        model.parameters = copy(old.parameters)
        model.parameters.H = read_only(old.parameters.H[order])
    else:
        model.measurement = measurement
    y = record.measurements[
        :, [names_of(record.channels).index(n) for n in names_of(model.channels)]
    ]
    inputs = record.input_values.copy()
    return moved, Record(record.time, model.channels, y, inputs=record.inputs, input_values=inputs)
