"""Treats the modes that are left out as noise, and works out quickly what a gain then costs."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from estimators.steady_state.plant import Plant
from testbed.core.arrays import Floats, Indices
from testbed.linear.riccati import error_transition, steady_update
from testbed.linear.roots import MOST_DOUBLINGS, sigmas, summed, typical_sizes
from testbed.linear.system import System

_DECAYED = 1e-7
# The rest is far from white, so its plain variance can be too much or too little.
_WEIGHTS = [1.0, *(10 ** (power / 2) for power in range(-4, 7) if power)]
_WORTH_IT = 1e-3


class Spillover:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._motion = plant.motion @ plant.motion.T
        self._weights = plant.response.T @ plant.response
        self._shares = self._motion * self._weights
        fading = np.isin(np.arange(len(plant.names)), plant.fading_rows)
        self._powers = [csr_array(plant.system.F * fading)]
        for _ in range(MOST_DOUBLINGS):
            self._powers.append(self._powers[-1] @ self._powers[-1])

    def as_noise(self, rows: Indices, weight: float) -> System:
        """The kept states, with `weight` times the variance of the rest added to the noise."""
        system = self._plant.system
        spilt = np.sqrt(weight) * (system.H * self._rest(rows)) @ self._plant.motion
        return replace(system.of_states(rows), V=summed(system.V, spilt))

    def gain(self, rows: Indices, weight: float) -> Floats:
        return steady_update(self.as_noise(rows, weight), self._plant.scale[rows]).gain

    def best_weight(self, rows: Indices) -> float:
        """Of those that give all but the least cost, the one nearest to 1."""
        costs = {weight: self.cost(rows, self.gain(rows, weight)) for weight in _WEIGHTS}
        enough = (1 + _WORTH_IT) * min(costs.values())
        good = [weight for weight, cost in costs.items() if cost <= enough]
        return min(good, key=lambda weight: abs(np.log(weight)), default=1.0)

    def cost(self, rows: Indices, K: Floats) -> float:
        """The mean squared response error over the motion's, in time linear in the modes left out.

        With e the kept states' error and z the rest, e = Φ e + D z + N w − K V v.
        """
        plant, F, rest = self._plant, self._powers[0], self._rest(rows)
        G, H = plant.system.G, plant.system.H
        Phi, seen = error_transition(plant.system.of_states(rows), K), H * rest @ F
        D, N, noise = -K @ seen, G[rows] - K @ (H @ G), K @ plant.system.V
        spilt = -K @ (seen @ self._motion)
        powers = _powers(Phi, typical_sizes(np.hstack([plant.motion[rows], N])))
        X = spilt @ F.T + N @ G.T  # It becomes the covariance of e with z.
        for own, plants in zip(powers, self._powers, strict=False):
            X = X + own @ (plants @ X.T).T
        carried = Phi @ X @ D.T
        P = spilt @ D.T + carried + carried.T + N @ N.T + noise @ noise.T
        for own in powers:
            P = P + own @ P @ own.T
        weights = self._weights[rows]
        within, between = (weights[:, rows] * P).sum(), (weights * X * rest).sum()
        return float(within + 2 * between + rest @ self._shares @ rest) / (self._shares.sum() or 1)

    def _rest(self, rows: Indices) -> Floats:
        rest = np.ones(len(self._plant.names))
        rest[rows] = 0
        return rest


def _powers(transition: Floats, scale: Floats) -> list[Floats]:
    """It, its square, the square of that, and so on until nothing is left."""
    powers = [transition]
    while len(powers) < MOST_DOUBLINGS and (sigmas(powers[-1] * scale) > _DECAYED * scale).any():
        powers.append(powers[-1] @ powers[-1])
    return powers
