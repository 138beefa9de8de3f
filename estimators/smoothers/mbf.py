"""The modified Bryson-Frazier (MBF) fixed-interval smoother.

It computes the mean and covariance of the state at each time given all the measurements. An
extended Kalman filter runs forward, and a pass backward gathers what the later innovations say
about each state. It assumes what that filter does, keeps the filter's linearisations and
predictions, and inverts no state covariance. On a linear model it equals the
Rauch-Tung-Striebel smoother. The innovations that it reports are the filter's.

Hoff uses it for flight data in Cranfield College of Aeronautics report 9709 (1997).
"""

from estimators.kalman.forward import Forward
from estimators.kalman.iekf import IteratedKalmanFilter
from estimators.smoothers.passes import smooth
from testbed import parameter


class BrysonFrazierSmoother(IteratedKalmanFilter):
    """Modified Bryson-Frazier smoother: each estimate uses the whole record."""

    iterations: int = parameter(
        1, "Most passes of each measurement update. Above 1, the filter is `iekf`.", ge=1, le=1000
    )

    def _fill(self, forward: Forward) -> bool:
        smooth(forward, lag=len(forward.data.dt))
        return True
