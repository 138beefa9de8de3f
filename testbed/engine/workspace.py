"""Gathers what a filtering kernel needs for one batch of runs."""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Flags, Floats, read_only
from testbed.core.model import Model, Problem
from testbed.core.quantity import Quantities, names_of, shared_positions
from testbed.core.record import Record
from testbed.engine.compiler import CompiledModel, cached_noise_columns
from testbed.engine.covariance import Covariance, new_covariance
from testbed.engine.factors import Factors, new_factors
from testbed.engine.motion import Motion, new_motion
from testbed.engine.schemes import Scheme
from testbed.engine.sensing import Sensors, new_sensors
from testbed.errors import InputError, suggestion


class Noise(NamedTuple):
    """The covariances that a filter assumes."""

    process: Floats
    measurement: Floats
    prior: Floats


class Data(NamedTuple):
    dt: Floats  # (steps,): the seconds before each sample
    measurements: Floats  # (runs, steps, m)
    inputs: Floats  # (runs, steps, k)


class Workspace(NamedTuple):
    motion: Motion
    sensors: Sensors
    P: Factors
    plain: Covariance
    prior: Floats  # (n, n)
    prior_columns: Floats  # (n, rank), a factor of the prior's covariance


class Histories(NamedTuple):
    mean: Floats  # (runs, steps, n)
    covariance: Floats  # (runs, steps, n, n)
    innovation: Floats  # (runs, steps, m)
    innovation_covariance: Floats  # (runs, steps, m, m)
    gated: Flags  # (runs, steps, m)


def new_histories(runs: int, steps: int, n: int, m: int) -> Histories:
    shapes = ((n,), (n, n), (m,), (m, m))
    mean, P, innovation, S = (np.empty((runs, steps, *shape)) for shape in shapes)
    return Histories(mean, P, innovation, S, np.zeros((runs, steps, m), bool))


def new_workspace(
    problem: Problem, noise: Noise, scheme: Scheme
) -> tuple[Workspace, CompiledModel]:
    """The workspace holds addresses into the compiled model, so keep that while it is in use."""
    compiled = CompiledModel(problem, noise.process, scheme)
    motion = new_motion(problem.model, compiled, scheme)
    sensors = new_sensors(problem.model, compiled, noise.measurement)
    n, width = motion.G.shape
    P = new_factors(n, n + width, sensors.noise.exact)
    plain, prior = new_covariance(compiled, sensors), noise.prior.copy()
    return Workspace(motion, sensors, P, plain, prior, cached_noise_columns(noise.prior)), compiled


def model_columns(model: Model, records: Record) -> tuple[Floats, Floats]:
    """A batch's measurements and inputs, in the model's order."""
    return (
        _columns(records.measurements, records.channels, model.channels, "channel"),
        _columns(records.input_values, records.inputs, model.inputs, "input"),
    )


def _columns(values: Floats, present: Quantities, wanted: Quantities, what: str) -> Floats:
    if present == wanted:
        return values
    names = names_of(present)
    for name in names_of(wanted):
        if name not in names:
            raise InputError(f"the record has no {what} {name!r}. {suggestion(name, names)}")
    return read_only(values[..., shared_positions(wanted, present)[1]])
