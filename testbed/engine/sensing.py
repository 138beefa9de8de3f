"""The measurement update, one channel at a time, on whichever channels are present."""

import math
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Flags, Floats, Indices
from testbed.core.model import Model
from testbed.core.quantity import full_turns
from testbed.engine.compiler import CompiledModel, cached_noise_columns
from testbed.engine.factors import Factors, absorb, add_row, new_factors, orthogonalise, project
from testbed.engine.jit import call_model, inlined, subroutine
from testbed.engine.rows import copy_row, dot
from testbed.engine.simd import row_at

# A perfect reading this close to its prediction, for the size of its terms, differs by rounding.
READING_ROUNDING = 1e-9


class Sensors(NamedTuple):
    address: int
    R: Floats  # (m, m)
    R_columns: Floats  # (m, rank), a factor of R
    turns: Floats  # (m,): each angle's period, or 0
    predicted: Floats  # (m,), written by the model
    H: Floats  # (m, n), written by the model
    residual: Floats  # (m,)
    used: Flags  # (m,): which channels the update takes; `select` acts on it
    selected: Flags  # (m,): the channels that `order` and `noise` stand for
    order: Indices  # (m,): their positions
    noise: Factors  # their part of R, factored
    white_H: Floats  # (m, n) and (m,): rows with independent noise of variance noise.D
    white_residual: Floats
    HU: Floats  # (m, n)
    rounding: Factors  # (n), for `cancel_rounding`


def new_sensors(model: Model, compiled: CompiledModel, R: Floats) -> Sensors:
    m, n = len(model.channels), len(model.states)
    columns = cached_noise_columns(R)
    return Sensors(
        address=compiled.measure.address,
        R=R.copy(),
        R_columns=columns,
        turns=full_turns(model.channels),
        predicted=np.zeros(m),
        H=np.zeros((m, n)),
        residual=np.zeros(m),
        used=np.zeros(m, bool),
        selected=np.zeros(m, bool),
        order=np.zeros(m, np.intp),
        noise=new_factors(m, m, exact=columns.shape[1] < m),
        white_H=np.zeros((m, n)),
        white_residual=np.zeros(m),
        HU=np.zeros((m, n)),
        rounding=new_factors(n, 0, exact=True),
    )


@inlined
def linearise(sensors: Sensors, x: Floats, u: Floats, z: Floats) -> None:
    """H at x, and residual = z - h(x) with angles wrapped."""
    call_model(sensors.address, x, u, 0.0, sensors.predicted, sensors.H, sensors.HU)
    for a in range(len(z)):
        residual, turn = z[a] - sensors.predicted[a], sensors.turns[a]
        sensors.residual[a] = residual - turn * np.rint(residual / turn) if turn > 0 else residual


@subroutine
def innovation_covariance(sensors: Sensors, P: Factors, S: Floats) -> None:
    """S = H P H' + R."""
    m, n = sensors.H.shape
    for a in range(m):
        project(P, sensors.H, a)
        for j in range(n):
            sensors.HU[a, j], P.weighted[j] = P.projection[j], P.projection[j] * P.D[j]
        for b in range(a + 1):
            spread = dot(row_at(P.weighted, 0, 0), row_at(sensors.HU, b, 0), n)
            S[a, b] = S[b, a] = sensors.R[a, b] + spread


@inlined
def gate_channels(
    sensors: Sensors, z: Floats, S: Floats, gate: float, innovation: Floats, gated: Flags
) -> None:
    """Write the innovations, and mark as `used` those that are present and within the gate."""
    for a in range(len(z)):
        v = innovation[a] = sensors.residual[a]
        if S[a, a] == 0.0:
            gated[a] = gate > 0 and abs(v) > READING_ROUNDING * abs(z[a])
        else:
            gated[a] = gate > 0 and v * v > gate * gate * S[a, a]
        sensors.used[a] = not (gated[a] or math.isnan(z[a]))


@subroutine
def select(sensors: Sensors) -> int:
    """Factor R for the channels marked `used`, unless they are those of the last step."""
    count, changed = 0, False
    for a in range(len(sensors.used)):
        changed |= sensors.used[a] != sensors.selected[a]
        sensors.selected[a] = sensors.used[a]
        if sensors.used[a]:
            sensors.order[count] = a
            count += 1
    if changed:
        rank = sensors.R_columns.shape[1]
        for k in range(rank):
            sensors.noise.weights[k] = 1.0
            for row in range(count):
                sensors.noise.rows[row, k] = sensors.R_columns[sensors.order[row], k]
        orthogonalise(sensors.noise, count, rank)
    return count


@subroutine
def whiten(sensors: Sensors, count: int) -> None:
    """With R = U D U', solve U for the selected residuals and rows of H."""
    n, noise = sensors.H.shape[1], sensors.noise
    for row in range(count - 1, -1, -1):
        sensors.white_residual[row] = sensors.residual[sensors.order[row]]
        h = row_at(sensors.white_H, row, 0)
        copy_row(row_at(sensors.H, sensors.order[row], 0), h, n)
        for later in range(row + 1, count):
            u = noise.U[row, later]
            if u != 0.0:
                sensors.white_residual[row] -= u * sensors.white_residual[later]
                add_row(h, -u, row_at(sensors.white_H, later, 0), n, noise.exact)


@subroutine
def update(sensors: Sensors, count: int, P: Factors, correction: Floats) -> float:
    """correction = K v and P = (I - K H) P, for the selected residuals v. Returns v' S⁻¹ v."""
    n, squares = len(correction), 0.0
    whiten(sensors, count)
    for j in range(n):
        correction[j] = 0.0
    for row in range(count):
        unexplained = sensors.white_residual[row]
        for j in range(n):
            unexplained -= sensors.white_H[row, j] * correction[j]
        s = absorb(P, sensors.white_H, row, sensors.noise.D[row])
        if s != 0.0:
            squares += unexplained**2 / s
            for j in range(n):
                correction[j] += P.gain[j] / s * unexplained
    return squares


@subroutine
def cancel_rounding(sensors: Sensors, count: int, x: Floats, correction: Floats) -> None:
    """After `update`, make x + correction meet each perfect reading that it misses by rounding.

    A perfect reading of what is already known gets no gain, so an unstable plant would magnify
    rounding unchecked. This is a second update, with the state's size as its uncertainty.
    """
    n, P = len(x), sensors.rounding
    for i in range(n):
        P.D[i] = x[i] ** 2 + correction[i] ** 2
        for j in range(i + 1, n):
            P.U[i, j] = 0.0
    for row in range(count):
        missed, size = sensors.white_residual[row], 0.0
        for j in range(n):
            missed -= sensors.white_H[row, j] * correction[j]
            size += abs(sensors.white_H[row, j]) * (abs(x[j]) + abs(correction[j]))
        if sensors.noise.D[row] == 0.0 and abs(missed) <= READING_ROUNDING * size:
            s = absorb(P, sensors.white_H, row, 0.0)
            for j in range(n if s > 0.0 else 0):
                correction[j] += P.gain[j] / s * missed
