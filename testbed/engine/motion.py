"""Carries a state across the interval between two samples, with its Φ and its noise factor."""

import math
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.model import Model, Problem
from testbed.engine.compiler import CompiledModel
from testbed.engine.factors import Factors, assign, new_factors, predict, square_root
from testbed.engine.jit import call_model, helper
from testbed.engine.schemes import Scheme
from testbed.errors import InputError

MOST_SUBSTEPS = 1_000_000
# A recorded clock may be off a discrete model's grid by this share of a step.
_CLOCK_JITTER = 0.1
# A step that is far too long misjudges its own stiffness, so it is cut by at most this at once.
_LARGEST_CUT = 16


class Motion(NamedTuple):
    address: int
    period: float  # A discrete model's step; 0 for a continuous model.
    substeps: int  # 0: as many as the stiffness calls for.
    linearise_once: bool  # Take Φ and G from one step over the whole interval.
    Phi: Floats  # (n, n), the result
    G: Floats  # (n, max(n, width)), the result
    step_state: Floats  # The model writes these three.
    step_Phi: Floats
    step_G: Floats
    product: Floats
    noise: Factors


def new_motion(model: Model, compiled: CompiledModel, scheme: Scheme) -> Motion:
    n, width = len(model.states), compiled.noise_width
    return Motion(
        address=compiled.step.address,
        period=float(model.step or 0),
        substeps=scheme.substeps or 0,
        linearise_once=model.step is None and scheme.taylor_terms is not None,
        Phi=np.zeros((n, n)),
        G=np.zeros((n, max(n, width))),
        step_state=np.zeros(n),
        step_Phi=np.zeros((n, n)),
        step_G=np.zeros((n, width)),
        product=np.zeros((n, n)),
        noise=new_factors(n, n + width, exact=False),
    )


class TimeError(InputError):
    """The model cannot reach the time of the sample with the index `step`."""

    def __init__(self, message: str, step: int = 0) -> None:
        super().__init__(message)
        self.step = step


def intervals(problem: Problem, time: Floats) -> Floats:
    """The seconds to cross before each sample. Refuses times that the model cannot reach."""
    gaps = np.diff(time, prepend=problem.prior_time)
    if gaps[0] < 0:
        raise TimeError(
            f"the first time, {time[0]:.12g} s, is before the prior's, {problem.prior_time:.12g} s"
        )
    step = problem.model.step
    if step is None:
        return gaps
    counts = np.rint(gaps / step)
    off_grid = np.abs(gaps / step - counts) > np.where(counts > 0, _CLOCK_JITTER, 1e-9)
    for index in np.flatnonzero(off_grid | (counts > MOST_SUBSTEPS)):
        raise TimeError(
            f"time {time[index]:.12g} s comes {gaps[index]:.12g} s after "
            f"{'the one before' if index else 'the prior'}, but the model moves in whole steps "
            f"of {step:g} s, at most {MOST_SUBSTEPS:,} at once",
            int(index),
        )
    return counts * step


@helper
def advance(motion: Motion, x: Floats, u: Floats, dt: float) -> int:
    """Move x on by dt, and set Φ and G. Returns how many columns G has.

    x becomes NaN if the model needs more than MOST_SUBSTEPS.
    """
    n = len(x)
    left = round(dt / motion.period) if motion.period > 0.0 else max(motion.substeps, 1)
    if dt == 0.0:
        for i in range(n):
            for j in range(n):
                motion.Phi[i, j] = 1.0 if i == j else 0.0
        return 0
    h, width, first = dt / left, 0, True
    keep_first = motion.linearise_once and left > 1
    if keep_first:
        _call(motion, x, u, dt)
        width, first = _take_step(motion), False
    while left > 0:
        stiffness = _call(motion, x, u, h)
        if motion.substeps == 0 and not stiffness <= 1.0:
            cut = math.ceil(stiffness**0.25) if stiffness < _LARGEST_CUT**4 else _LARGEST_CUT
            left, h = left * max(cut, 2), h / max(cut, 2)
            if left > MOST_SUBSTEPS:
                x[0] = np.nan
                break
            continue
        for i in range(n):
            x[i] = motion.step_state[i]
        if first:
            width, first = _take_step(motion), False
        elif not keep_first:
            width = _append_step(motion, width)
        left -= 1
    return width


@helper
def _call(motion: Motion, x: Floats, u: Floats, h: float) -> float:
    return call_model(motion.address, x, u, h, motion.step_state, motion.step_Phi, motion.step_G)


@helper
def _take_step(motion: Motion) -> int:
    n, width = motion.step_G.shape
    for i in range(n):
        for j in range(n):
            motion.Phi[i, j] = motion.step_Phi[i, j]
        for j in range(width):
            motion.G[i, j] = motion.step_G[i, j]
    return width


@helper
def _append_step(motion: Motion, width: int) -> int:
    """Φ = Φs Φ and G G' = Φs G G' Φs' + Gs Gs', for the latest sub-step s."""
    n, step_width = motion.step_G.shape
    for i in range(n):
        for j in range(n):
            motion.product[i, j] = motion.Phi[i, j]
            motion.Phi[i, j] = 0.0
    for i in range(n):
        for k in range(n):
            if motion.step_Phi[i, k] != 0.0:
                for j in range(n):
                    motion.Phi[i, j] += motion.step_Phi[i, k] * motion.product[k, j]
    if step_width == 0:
        return 0
    assign(motion.noise, motion.G[:, :width])
    predict(motion.noise, motion.step_Phi, motion.step_G, step_width)
    square_root(motion.noise, motion.G)
    return n
