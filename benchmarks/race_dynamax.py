"""dynamax's extended filter and smoother, jitted and vmapped, in float64.

dynamax adds 1e-9 to each matrix that it inverts. So it works here in units that are a power of
two smaller, in which that is lost in rounding, and its answers can be compared.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from dynamax.nonlinear_gaussian_ssm import (
    ParamsNLGSSM,
    extended_kalman_filter,
    extended_kalman_smoother,
)

jax.config.update("jax_enable_x64", True)

_SCALE, _GRAVITY = 2.0**24, 9.80665
Function = Callable[[Any], Any]


def compiled(
    move: Function, sense: Function, x0: Any, P0: Any, R: Any, smooth: bool
) -> Callable[[Any, Any], Any]:
    """From measurements (runs, steps, m) and Q to the means and covariances.

    `x0` and `P0` hold at the first sample. Q is one matrix, or one for each step.
    """

    def one_run(measurements: Any, Q: Any) -> tuple[Any, Any]:
        parameters = ParamsNLGSSM(
            initial_mean=_SCALE * jnp.asarray(x0),
            initial_covariance=_SCALE**2 * jnp.asarray(P0),
            dynamics_function=lambda x: _SCALE * move(x * (1 / _SCALE)),
            dynamics_covariance=_SCALE**2 * Q,
            emission_function=lambda x: _SCALE * sense(x * (1 / _SCALE)),
            emission_covariance=_SCALE**2 * jnp.asarray(R),
        )
        if smooth:
            found = extended_kalman_smoother(parameters, _SCALE * measurements)
            return found.smoothed_means, found.smoothed_covariances
        found = extended_kalman_filter(parameters, _SCALE * measurements)
        return found.filtered_means, found.filtered_covariances

    runs = jax.jit(jax.vmap(one_run, in_axes=(0, None)))
    return lambda measurements, Q: jax.block_until_ready(runs(measurements, Q))


def in_our_units(found: tuple[Any, Any]) -> tuple[Any, Any]:
    return np.asarray(found[0]) / _SCALE, np.asarray(found[1]) / _SCALE**2


def functions(case: str, by_hand: Any) -> tuple[Function, Function]:
    """One step of the model, and its readings."""
    from benchmarks import race_cases  # Not above: the cold start must not pay for our imports.

    if case == "tracker":
        motion = race_cases.STEADY_MOTION
        return lambda x: motion @ x, lambda x: jnp.stack(race_cases.radar(x, jnp))
    if case == "falling":

        def falling(x: Any) -> Any:
            return jnp.stack([x[1], race_cases.DRAG * jnp.exp(-x[0] / 22_000) * x[1] ** 2 - 32.2])

        return partial(rk4, falling, race_cases.FALL_DT), lambda x: x[:1]
    return aircraft(by_hand)


def aircraft(matrices: Any) -> tuple[Function, Function]:
    return partial(rk4, partial(_flight, matrices), matrices.dt), partial(_instruments, matrices)


def rk4(f: Function, h: float, x: Any) -> Any:
    k1 = f(x)
    k2 = f(x + h / 2 * k1)
    k3 = f(x + h / 2 * k2)
    return x + h / 6 * (k1 + 2 * (k2 + k3) + f(x + h * k3))


def _flight(aircraft: Any, x: Any) -> Any:
    u, v, w, p, q, r, theta, phi = x[:8]
    st, ct, sp, cp, g = jnp.sin(theta), jnp.cos(theta), jnp.sin(phi), jnp.cos(phi), _GRAVITY
    forces = [r * v - q * w - g * st, p * w - r * u + g * ct * sp, q * u - p * v + g * ct * cp]
    attitude = [q * cp - r * sp, p + (q * sp + r * cp) * st / ct, u * st - (v * sp + w * cp) * ct]
    spin = aircraft.gyroscopic @ x[3:6] @ x[3:6] / 2
    rest = jnp.zeros(len(x) - 9)
    return aircraft.A @ x + jnp.concatenate([jnp.stack(forces), spin, jnp.stack(attitude), rest])


def _instruments(aircraft: Any, x: Any) -> Any:
    pitot, alpha, beta = aircraft.flow @ x[:6]
    side = jnp.sqrt(beta[0] ** 2 + beta[2] ** 2)
    air = [jnp.sqrt(pitot @ pitot), jnp.arctan2(alpha[2], alpha[0]), jnp.arctan2(beta[1], side)]
    lever, none = aircraft.lever @ x[3:6] @ x[3:6] / 2, jnp.zeros(3)
    return aircraft.C @ x + jnp.concatenate([lever, none, jnp.stack(air), none])
