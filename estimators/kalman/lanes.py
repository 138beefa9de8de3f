"""The fast path for small models: several runs at once, one in each SIMD lane.

With a few states, the general kernel spends most of its time on loops of two or three turns.
Here a whole step is compiled to straight code instead. A run that it cannot finish, because it
needs a shorter step or stops being finite, is left to the general kernel.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import casadi as ca
import numpy as np

from estimators.kalman.step_formula import step_formula, substep_formula
from testbed.core.arrays import Flags, Floats, Indices
from testbed.core.model import Problem
from testbed.engine.compiler import CompiledModel, cached_noise_columns, slow_path_notes
from testbed.engine.factors import Factors, assign, new_factors
from testbed.engine.jit import call_model, helper, kernel
from testbed.engine.machine_code import NativeFunction, compile_function
from testbed.engine.schemes import Scheme
from testbed.engine.workspace import Data, Histories, Noise

LANES = 8
# The code grows as the cube of the size. Beyond this, compiling it costs more than it saves.
MOST_QUANTITIES = 4
# Sensors that are perfect, or nearly copies of each other, need the general kernel's care.
_LEAST_OWN_NOISE = 1e-6


def fits_lanes(problem: Problem, noise: Noise, scheme: Scheme, dt: Floats) -> bool:
    model, R = problem.model, noise.measurement
    if max(len(model.states), len(R)) > MOST_QUANTITIES or slow_path_notes(problem):
        return False
    one_Phi = scheme.substeps in (None, 1) or scheme.taylor_terms is not None
    one_step = one_Phi if model.step is None else (dt == model.step).all()
    sigma = np.sqrt(np.diag(R))
    return bool(
        one_step
        and sigma.all()
        and np.linalg.eigvalsh(R / np.outer(sigma, sigma))[0] > _LEAST_OWN_NOISE
    )


def filter_in_lanes(
    problem: Problem,
    noise: Noise,
    scheme: Scheme,
    gate: float,
    starts: Floats,
    data: Data,
    out: Histories,
) -> Indices:
    """Fill `out`, and return the runs that are still to be done."""
    model, R = problem.model, noise.measurement
    compiled = CompiledModel(problem, noise.process, scheme)

    substeps = scheme.substeps or 1

    def code(key: Any, formula: Callable[[], tuple[list[Any], Any]]) -> int:
        def build() -> NativeFunction:
            inputs, output = formula()
            return compile_function(inputs, [output, *[ca.SX(0, 0)] * 3], LANES)

        return compiled.code_for(("lanes", key), build).address

    settings = R.tobytes(), gate, substeps > 1
    step = code(settings, partial(step_formula, model, compiled, R, gate, substeps > 1))
    substep = code("substep", partial(substep_formula, model, compiled)) if substeps > 1 else 0
    n, m = len(model.states), len(R)
    unfinished = np.zeros(len(data.measurements), bool)
    _filter_blocks(
        step,
        substep,
        substeps,
        math.inf if scheme.substeps else 1.0,
        starts,
        cached_noise_columns(noise.prior),
        new_factors(n, n, exact=False),
        data,
        np.zeros((2, 2 * n * (1 + n) + m * (2 + m) + 1, LANES)),
        np.zeros((2 * m + len(model.inputs) + n, LANES)),
        np.zeros((2, n, LANES)),
        out,
        unfinished,
    )
    return np.flatnonzero(unfinished)


@kernel
def _filter_blocks(
    address: int,
    substep: int,
    substeps: int,
    most_stiffness: float,
    starts: Floats,
    prior_columns: Floats,
    prior: Factors,
    data: Data,
    states: Floats,
    sample: Floats,
    moved: Floats,
    out: Histories,
    unfinished: Flags,
) -> None:
    """`states` holds two outputs of the step, which take turns as its input."""
    runs, steps, m = data.measurements.shape
    n, inputs = starts.shape[1], data.inputs.shape[2]
    assign(prior, prior_columns)
    for first in range(0, runs, LANES):
        count = min(LANES, runs - first)
        for lane in range(LANES):
            for i in range(n):
                states[0, i, lane] = starts[first + min(lane, count - 1), i]
                states[0, n + i, lane] = prior.D[i]
                for j in range(n):
                    states[0, (2 + i) * n + j, lane] = prior.U[i, j]
        for step in range(steps):
            for lane in range(count):
                for a in range(m):
                    z = data.measurements[first + lane, step, a]
                    sample[a, lane], sample[m + a, lane] = z, not math.isnan(z)
                for k in range(inputs):
                    sample[2 * m + k, lane] = data.inputs[first + lane, step, k]
            before, after = states[step % 2], states[1 - step % 2]
            if substeps > 1:
                h, u = data.dt[step] / substeps, sample[2 * m :]
                call_model(substep, before, u, h, moved[0], sample, sample)
                for k in range(1, substeps):
                    target = moved[k % 2] if k + 1 < substeps else u[inputs:]
                    call_model(substep, moved[1 - k % 2], u, h, target, sample, sample)
            call_model(address, before, sample, data.dt[step], after, sample, sample)
            given_up = 0
            for lane in range(count):
                is_finite = _store(after, lane, out, first + lane, step)
                unfinished[first + lane] |= not (is_finite and after[-1, lane] <= most_stiffness)
                given_up += unfinished[first + lane]
            if given_up == count:
                break


@helper
def _store(values: Floats, lane: int, out: Histories, run: int, step: int) -> bool:
    """Copy one lane's output to its run. Returns whether the state is finite."""
    n, m = out.mean.shape[2], out.innovation.shape[2]
    P, total = n * (2 + n), 0.0
    v = P + n * n
    for i in range(n):
        out.mean[run, step, i] = values[i, lane]
        total += values[i, lane]
        for j in range(n):
            out.covariance[run, step, i, j] = values[P + i * n + j, lane]
    for a in range(m):
        out.innovation[run, step, a] = values[v + a, lane]
        out.gated[run, step, a] = values[v + m * (1 + m) + a, lane] > 0.0
        for b in range(m):
            out.innovation_covariance[run, step, a, b] = values[v + m * (1 + a) + b, lane]
    return math.isfinite(total)
