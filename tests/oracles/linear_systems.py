"""Random linear systems with one run of data, and Hypothesis strategies for them."""

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from testbed import Model, Problem, Record


@dataclass(frozen=True)
class LinearSystem:
    """x' = F x + B u + w and y = H x + v: in steps of `step` seconds, or continuous if None."""

    F: np.ndarray
    B: np.ndarray
    H: np.ndarray
    Q: np.ndarray
    R: np.ndarray
    x0: np.ndarray
    P0: np.ndarray
    time: np.ndarray
    u: np.ndarray
    y: np.ndarray
    step: float | None = 1.0

    def problem(self):
        model = Model.linear(
            states=names("x", len(self.F)),
            channels=names("y", len(self.H)),
            inputs=names("u", self.B.shape[1]),
            **{key: getattr(self, key) for key in ("F", "B", "H", "Q", "R", "step")},
        )
        return Problem(model, self.x0, self.P0)

    def record(self):
        channels, inputs = names("y", len(self.H)), names("u", self.B.shape[1])
        return Record(self.time, channels, self.y, inputs=inputs, input_values=self.u)

    def in_units(self, state_factors, channel_factors):
        """The same system with each state and channel multiplied by its factor."""
        a, c = np.asarray(state_factors, float), np.asarray(channel_factors, float)
        return replace(
            self,
            F=self.F * np.outer(a, 1 / a),
            B=self.B * a[:, None],
            H=self.H * np.outer(c, 1 / a),
            Q=self.Q * np.outer(a, a),
            R=self.R * np.outer(c, c),
            x0=self.x0 * a,
            P0=self.P0 * np.outer(a, a),
            y=self.y * c,
        )


def names(prefix, count):
    return [f"{prefix}{index}" for index in range(count)]


def system_of(F, H, Q, R, P0, y, *, x0=None, time=None, B=None, u=None, step=1.0):
    """A system from plain lists. By default it starts at zero, with a sample each second."""
    F, H, Q, R, P0 = (np.atleast_2d(np.array(matrix, float)) for matrix in (F, H, Q, R, P0))
    y = np.array(y, float).reshape(-1, len(H))
    x0 = np.zeros(len(F)) if x0 is None else np.array(x0, float)
    time = np.arange(1.0, len(y) + 1) if time is None else np.array(time, float)
    B = np.zeros((len(F), 0)) if B is None else np.array(B, float)
    u = np.zeros((len(y), 0)) if u is None else np.array(u, float)
    return LinearSystem(F, B, H, Q, R, x0, P0, time, u, y, step)


def random_system(
    seed,
    *,
    n=3,
    m=2,
    inputs=1,
    steps=8,
    radius=0.95,
    q_rank=None,
    r_rank=None,
    p0_rank=None,
    missing=0.0,
    longest_gap=1,
):
    """Dense matrices, F with this spectral radius, and data drawn from the system itself."""
    generator = np.random.default_rng(seed)
    draw = generator.standard_normal

    def factor(size, rank):
        # With few bits, the product is exact, so a singular covariance is exactly singular.
        return np.round(draw((size, size if rank is None else rank)) * 2**16) / 2**16

    F, B, H, x0 = draw((n, n)), draw((n, inputs)), draw((m, n)), draw(n)
    F *= radius / np.abs(np.linalg.eigvals(F)).max()
    G, V, L = factor(n, q_rank), factor(m, r_rank), factor(n, p0_rank)
    gaps = generator.integers(1, longest_gap + 1, steps)
    u, y = draw((steps, inputs)), np.empty((steps, m))
    x = x0 + L @ draw(L.shape[1])
    for row, gap in enumerate(gaps):
        for _ in range(gap):
            x = F @ x + B @ u[row] + G @ draw(G.shape[1])
        y[row] = H @ x + V @ draw(V.shape[1])
    y[generator.random(y.shape) < missing] = np.nan
    return LinearSystem(F, B, H, G @ G.T, V @ V.T, x0, L @ L.T, np.cumsum(gaps * 1.0), u, y)


@st.composite
def linear_systems(draw, perfect_sensors=False):
    """Stable or mildly unstable, with Q and P0 of any rank, inputs, missing values and gaps."""
    n, m = draw(st.integers(1, 5)), draw(st.integers(1, 4))
    return random_system(
        draw(st.integers(0, 2**32)),
        n=n,
        m=m,
        inputs=draw(st.integers(0, 2)),
        steps=draw(st.integers(1, 8)),
        radius=draw(st.sampled_from([0.95, 0.5, 1.0, 1.1])),
        q_rank=n - draw(st.integers(0, n)),
        r_rank=draw(st.integers(0, m - 1)) if perfect_sensors else m,
        p0_rank=n - draw(st.integers(0, n)),
        missing=draw(st.sampled_from([0.0, 0.2, 0.6])),
        longest_gap=draw(st.sampled_from([1, 3])),
    )


def repeatable(examples):
    """Hypothesis settings that try the same examples on every machine."""
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)
