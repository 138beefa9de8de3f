"""One whole step of the extended Kalman filter as a formula, with no loop and no branch.

It is the same factored update as in `testbed.engine.factors`, written on CasADi symbols.
"""

from typing import Any

import casadi as ca

from testbed.core.arrays import Floats
from testbed.core.model import Model
from testbed.core.quantity import full_turns
from testbed.engine.compiler import CompiledModel
from testbed.engine.factors import UNDERFLOW


def step_formula(
    model: Model, compiled: CompiledModel, R: Floats, gate: float, is_moved: bool
) -> tuple[list[Any], Any]:
    """The inputs (state, sample, dt) and the output. Matrices are flattened whole.

    - state: x, D, U by rows.
    - sample: z, which channels are present, u, and with `is_moved` the x that sub-steps reached.
    - output: the next state, P, the innovation, S, which channels were gated, the stiffness.
    """
    n, m = len(model.states), len(model.channels)
    x0, D0, U0 = ca.SX.sym("x", n), ca.SX.sym("D", n), ca.SX.sym("U", n, n)
    z, present, u = ca.SX.sym("z", m), ca.SX.sym("present", m), ca.SX.sym("u", len(model.inputs))
    dt = ca.SX.sym("dt")

    x, Phi, G, stiffness = compiled.formula("dynamics", x0, u, dt)
    moved = ca.SX.sym("moved", n * is_moved)
    x = moved if is_moved else x
    rows = ca.horzcat(Phi @ (ca.triu(U0, False) + ca.SX.eye(n)), G)
    U, D = _orthogonalised(rows, ca.vertcat(D0, ca.SX.ones(G.size2())))

    predicted, H, _, _ = compiled.formula("measurement", x, u, 0)
    v = z - predicted
    for a, turn in enumerate(full_turns(model.channels)):
        v[a] = ca.remainder(v[a], turn) if turn else v[a]
    S = _expanded(H @ U, D) + R
    gated = v**2 > gate**2 * ca.diag(S) if gate else ca.SX.zeros(m)

    correction = ca.SX.zeros(n)
    for h, residual, r in _independent_channels(H, v, R, present * (1 - gated)):
        correction += _absorb(U, D, h, r) * (residual - h @ correction)
    P = _expanded(U, D)
    in_range = ca.logic_not(ca.diag(P) < UNDERFLOW)
    P = P * (in_range @ in_range.T)

    inputs = [ca.vertcat(x0, D0, ca.vec(U0.T)), ca.vertcat(z, present, u, moved), dt]
    outputs = [x + correction, D, ca.vec(U.T), ca.vec(P), v, ca.vec(S), gated, stiffness]
    return inputs, ca.densify(ca.vertcat(*outputs))


def substep_formula(model: Model, compiled: CompiledModel) -> tuple[list[Any], Any]:
    """From (x, u, h) to the next x alone."""
    x, u = ca.SX.sym("x", len(model.states)), ca.SX.sym("u", len(model.inputs))
    h = ca.SX.sym("h")
    return [x, u, h], ca.densify(compiled.formula("dynamics", x, u, h).value)


def _orthogonalised(W: Any, weights: Any) -> tuple[Any, Any]:
    """U and D with U D U' = W diag(weights) W'."""
    n = W.size1()
    U, D = ca.SX.eye(n), ca.SX.zeros(n)
    for j in reversed(range(n)):
        weighted = W[j, :].T * weights
        d = W[j, :] @ weighted
        D[j] = ca.if_else(d < UNDERFLOW, 0, d)
        for i in range(j):
            U[i, j] = ca.if_else(d < UNDERFLOW, 0, W[i, :] @ weighted / d)
            W[i, :] = W[i, :] - U[i, j] * W[j, :]
    return U, D


def _independent_channels(H: Any, v: Any, R: Floats, used: Any) -> list[tuple[Any, Any, Any]]:
    """(h, residual, variance) for each channel, less what it shares with those before it.

    A channel that is not used gets a zero row, which changes nothing.
    """
    m = len(R)
    rows = [ca.if_else(used[a], ca.horzcat(H[a, :], v[a]), 0) for a in range(m)]
    noise = [[R[a, b] * (1 if a == b else used[a] * used[b]) for b in range(m)] for a in range(m)]
    for a in range(m):
        for b in range(a + 1, m):
            share = noise[b][a] / noise[a][a]
            rows[b] = rows[b] - share * rows[a]
            noise[b] = [own - share * other for own, other in zip(noise[b], noise[a], strict=True)]
    return [(row[:, :-1], row[:, -1], noise[a][a]) for a, row in enumerate(rows)]


def _absorb(U: Any, D: Any, h: Any, r: Any) -> Any:
    """Bierman's update of U and D, in place. Returns the gain."""
    f = (h @ U).T
    gain, s = ca.densify(D * f), r
    for j in range(D.size1()):
        before, s = s, s + f[j] * gain[j]
        D[j] = D[j] * (before / s)
        for i in range(j):
            U[i, j], gain[i] = U[i, j] - gain[i] * (f[j] / before), gain[i] + U[i, j] * gain[j]
    return gain / s


def _expanded(A: Any, D: Any) -> Any:
    """A D A', exactly symmetric."""
    return ca.triu2symm(ca.triu(A @ ca.diag(D) @ A.T))
