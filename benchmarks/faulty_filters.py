"""Random linear systems, each filtered with one known fault. It shares no code with ours."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from testbed import Estimate, Truth
from testbed.core.arrays import Floats

Generator = np.random.Generator

FAULTS = (
    "measurement-noise-too-small",
    "measurement-noise-too-large",
    "process-noise-too-small",
    "process-noise-too-large",
    "initial-covariance",
    "sensor-bias",
    "time-offset",
    "model-error",
    "covariance-update",
)
UPDATE_BUGS = ("skipped", "no KRK", "twice", "half", "no S", "F transposed", "F left out")
_LONGEST_DELAY = 3


@dataclass(frozen=True)
class System:
    F: Floats
    H: Floats
    Q: Floats
    R: Floats
    x0: Floats
    P0: Floats
    dt: float
    dropout: float = 0.0

    @property
    def states(self) -> list[str]:
        return [f"x{i}" for i in range(len(self.F))]

    @property
    def channels(self) -> list[str]:
        return [f"y{i}" for i in range(len(self.H))]


@dataclass(frozen=True)
class Fault:
    """`assumed` is the system that the filter takes for true."""

    cause: str
    assumed: System
    detail: str = ""
    size: float | None = None
    bias: Floats | float = 0.0
    delay: Floats | float = 0.0  # in steps, by channel
    bug: str = ""


class Trial(NamedTuple):
    system: System
    fault: Fault
    estimates: Estimate
    truths: Truth


def draw_trial(seed: int, cause: str, runs: int | None = None, steps: int | None = None) -> Trial:
    rng = np.random.default_rng(seed)
    system = draw_system(rng)
    fault = draw_fault(rng, system, cause)
    sizes = int(rng.choice([50, 100, 200])), int(rng.choice([50, 100, 200]))
    return filtered(rng, system, fault, runs or sizes[0], steps or sizes[1])


def draw_system(rng: Generator) -> System:
    """Dense and stable, or chains of integrators, or oscillators; then in arbitrary units."""
    dt = float(rng.choice([0.01, 0.1, 1.0]))
    F, H, Q = (_dense, _integrators, _oscillators)[rng.integers(3)](rng)
    m, n = H.shape
    R = _covariance(rng, m) if rng.random() < 0.3 else np.diag(rng.uniform(0.5, 2, m))
    R = R * _log_uniform(rng, 0.1, 10)
    P0, x0 = np.diag(_log_uniform(rng, 1, 30) * rng.uniform(0.5, 2, n)), rng.normal(0, 3, n)
    x, y = (10 ** rng.uniform(-2, 2, size) for size in (n, m))
    xx, yy, dropout = np.outer(x, x), np.outer(y, y), float(rng.choice([0, 0, 0, 0.1]))
    F, H = F * np.outer(x, 1 / x), H * np.outer(y, 1 / x)
    return System(F, H, Q * xx, R * yy, np.multiply(x0, x), P0 * xx, dt, dropout)


def _dense(rng: Generator) -> tuple[Floats, Floats, Floats]:
    n = int(rng.integers(1, 7))
    F = rng.normal(size=(n, n))
    F *= rng.uniform(0.7, 0.99) / np.abs(np.linalg.eigvals(F)).max()
    return F, rng.normal(size=(rng.integers(1, min(n, 3) + 1), n)), _covariance(rng, n)


def _integrators(rng: Generator) -> tuple[Floats, Floats, Floats]:
    order, axes, h = int(rng.integers(2, 4)), int(rng.integers(1, 3)), rng.uniform(0.1, 1)
    F = (np.eye(3) + h * np.eye(3, k=1) + h**2 / 2 * np.eye(3, k=2))[:order, :order]
    push = np.array([h**3 / 6, h**2 / 2, h])[-order:]
    Q = (np.outer(push, push) + rng.choice([0, 0.1]) * np.diag(push**2)) * _log_uniform(rng, 0.1, 3)
    F, H, Q = (np.kron(np.eye(axes), each) for each in (F, np.eye(order)[:1], Q))
    return F, H, Q


def _oscillators(rng: Generator) -> tuple[Floats, Floats, Floats]:
    turns = rng.uniform(0.05, 1.0, rng.integers(1, 4))
    blocks = [np.array([[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]]) for a in turns]
    F = block_diag(*(rng.uniform(0.9, 0.999) * block for block in blocks))
    Q = np.diag(rng.uniform(0.05, 1, len(F)))
    return F, rng.normal(size=(rng.integers(1, 3), len(F))), Q


def _covariance(rng: Generator, size: int) -> Floats:
    root = rng.normal(size=(size, size + 2))
    return root @ root.T / (size + 2)


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_fault(rng: Generator, system: System, cause: str) -> Fault:
    m = len(system.H)
    one = np.eye(m)[rng.integers(m)]
    some = one if rng.random() < 0.5 else np.ones(m)
    if "noise" in cause:
        size = _log_uniform(rng, 2, 20)
        factor = 1 / size if cause.endswith("small") else size
        if cause.startswith("process"):
            return Fault(cause, replace(system, Q=system.Q * factor), size=size)
        root = np.sqrt(factor**some)
        return Fault(cause, replace(system, R=system.R * np.outer(root, root)), size=size)
    if cause == "initial-covariance":
        factor = _log_uniform(rng, 5, 100) ** rng.choice([-1.0, -1.0, 1.0])
        return Fault(cause, replace(system, P0=system.P0 * factor), f"× {factor:.2g}")
    if cause == "sensor-bias":
        sigmas = rng.choice([-1, 1]) * rng.uniform(0.5, 3)
        return Fault(cause, system, bias=sigmas * one * np.sqrt(np.diag(system.R)))
    if cause == "time-offset":
        delay = float(rng.choice([0.5, 1, 1, 2, _LONGEST_DELAY]))
        return Fault(cause, system, f"{delay:g} steps", delay=delay * some)
    if cause == "covariance-update":
        bug = str(rng.choice(UPDATE_BUGS))
        return Fault(cause, system, bug, bug=bug)
    return _wrong_model(rng, system) if cause == "model-error" else Fault(cause, system)


def _wrong_model(rng: Generator, system: System) -> Fault:
    F, H = system.F.copy(), system.H.copy()
    kind = str(rng.choice(["F element", "F element", "F scaled", "F transposed", "H element"]))
    if kind == "F transposed":
        sigma = np.sqrt(np.diag(system.P0))
        F = F.T * np.outer(sigma**2, sigma**-2)
    elif kind == "F scaled":
        F *= rng.uniform(0.7, 0.95)
    else:
        matrix = F if kind == "F element" else H
        matrix[tuple(rng.choice(np.argwhere(matrix)))] *= rng.choice([-1, 0.5, 0.8, 1.3])
    return Fault("model-error", replace(system, F=F, H=H), kind)


@np.errstate(all="ignore")
def filtered(rng: Generator, system: System, fault: Fault, runs: int, steps: int) -> Trial:
    truth, measured = _simulate(rng, system, fault, runs, steps)
    time, used, n = system.dt * np.arange(1, steps + 1), fault.assumed, len(system.F)
    x, P, history = np.tile(used.x0, (runs, 1)), np.tile(used.P0, (runs, 1, 1)), []
    carry = {"F transposed": used.F.T, "F left out": np.eye(n)}.get(fault.bug, used.F)
    if fault.bug == "F transposed":
        carry = carry * np.outer(np.diag(used.P0), 1 / np.diag(used.P0))
    for y in measured.swapaxes(0, 1):
        x, P = x @ used.F.T, carry @ P @ carry.T + used.Q
        v, S, seen = y - x @ used.H.T, used.H @ P @ used.H.T + used.R, ~np.isnan(y)
        both = seen[:, :, None] & seen[:, None, :]
        K = P @ used.H.T @ (np.linalg.inv(np.where(both, S, np.eye(len(used.H)))) * both)
        x = x + (K @ np.nan_to_num(v)[..., None])[..., 0]
        P = _updated(fault.bug, P, K, used)
        history.append((x, P, v, S))
    x, P, v, S = (np.stack(each, axis=1) for each in zip(*history, strict=True))
    estimates = Estimate(
        time, system.states, x, P, channels=system.channels, innovation=v, innovation_covariance=S
    )
    return Trial(system, fault, estimates, Truth(time, system.states, truth))


def _updated(bug: str, P: Floats, K: Floats, used: System) -> Floats:
    A = np.eye(len(used.F)) - K @ used.H
    kept, noise = A @ P @ A.swapaxes(1, 2), K @ used.R @ K.swapaxes(1, 2)
    right = kept + noise
    wrong = {
        "skipped": P,
        "no KRK": kept,
        "twice": A @ right @ A.swapaxes(1, 2) + noise,
        "half": (P + right) / 2,
        "no S": P - noise,
    }
    return wrong.get(bug, right)


def _simulate(
    rng: Generator, system: System, fault: Fault, runs: int, steps: int
) -> tuple[Floats, Floats]:
    """The states and the measurements. A late sensor holds its first value until it starts."""

    def noise(covariance: Floats, *shape: int) -> Floats:
        sigma = np.sqrt(np.diag(covariance))
        values, axes = np.linalg.eigh(covariance / np.outer(sigma, sigma))
        root = sigma[:, None] * axes * np.sqrt(np.maximum(values, 0))
        return np.asarray(rng.normal(size=(*shape, len(sigma))) @ root.T)

    path = [system.x0 + noise(system.P0, runs)]
    for push in noise(system.Q, steps, runs):
        path.append(path[-1] @ system.F.T + push)
    states = np.stack(path, axis=1)
    clean, clock = states @ system.H.T, np.arange(steps + 1)
    for a, delay in enumerate(np.broadcast_to(fault.delay, len(system.H))):
        clean[..., a] = [np.interp(clock - delay, clock, run) for run in clean[..., a]]
    measured = clean[:, 1:] + fault.bias + noise(system.R, runs, steps)
    measured[rng.random(measured.shape) < system.dropout] = np.nan
    return states[:, 1:], measured
