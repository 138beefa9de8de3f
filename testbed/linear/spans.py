"""The Kalman filter's covariance across many steps at once.

Any run of steps maps a covariance P to  L L' + A (P⁻¹ + Z Z')⁻¹ A'.  Two such spans join into
one of the same form, so a span of 2**k steps takes k joins. This is the doubling algorithm of
Anderson and Moore's "Optimal Filtering", carried out on roots.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from testbed.core.arrays import Floats
from testbed.linear.roots import flushed, summed, triangle, updated
from testbed.linear.system import System


class Span(NamedTuple):
    A: Floats  # how the estimate at its end depends on the state at its start
    L: Floats  # a root of the covariance at its end, if the start were known
    Z: Floats  # a root of the information that it gives on the start

    @classmethod
    def of_step(cls, system: System) -> "Span":
        """Raises `LinAlgError` if a channel has no noise, of its own or from one step."""
        gain, root, S = updated(system.G, system.H, system.V)
        seen = system.H @ system.F
        return cls(system.F - gain @ seen, root, solve_triangular(S, seen, lower=True).T)

    def applied_to(self, root: Floats) -> Floats:
        return summed(self.A @ _informed(root, self.Z.T @ root), self.L)

    def then(self, later: "Span") -> "Span":
        seen = later.Z.T @ self.L
        known, informing = _informed(self.L, seen), _informed(later.Z, seen.T)
        looking_back = informing.T @ self.A
        A = later.A @ (self.A - self.L @ (self.L.T @ informing) @ looking_back)
        return Span(flushed(A), summed(later.A @ known, later.L), summed(self.Z, looking_back.T))

    def repeated(self, count: int) -> "Span":
        if count == 1:
            return self
        doubled = self.then(self).repeated(count // 2)
        return doubled.then(self) if count % 2 else doubled


def _informed(root: Floats, seen: Floats) -> Floats:
    """A root of root (I + seen' seen)⁻¹ root'."""
    if not root.size:
        return root
    shrinking = triangle(np.hstack([seen.T, np.eye(root.shape[1])]))
    return np.asarray(solve_triangular(shrinking, root.T, lower=True, check_finite=False).T)
