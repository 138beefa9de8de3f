"""The iterated extended Kalman filter.

It is the extended Kalman filter, with each measurement update repeated about the improved
estimate until it reaches the most probable state. It assumes the same as that filter, but only
the posterior's spread, not the prediction's, has to be small beside the sensors' curvature.
The innovation that it reports belongs to the last linearisation.

Hoff uses this filter for flight data in Cranfield College of Aeronautics report 9709 (1997).
"""

from estimators.kalman.ekf import ExtendedKalmanFilter
from testbed import parameter
from testbed.engine.iteration import Iteration, new_iteration


class IteratedKalmanFilter(ExtendedKalmanFilter):
    """Iterated extended Kalman filter, for sensors that are far from linear."""

    iterations: int = parameter(30, "Most passes of each measurement update.", ge=1, le=1000)
    tolerance: float = parameter(
        1e-7, "Stop when no state moves by more than this.", unit="σ", gt=0
    )

    def _iteration(self, n: int) -> Iteration:
        return new_iteration(n, self.iterations, self.tolerance)
