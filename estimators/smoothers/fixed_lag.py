"""The fixed-lag smoother.

It computes the mean and covariance of the state at each step given the measurements up to `lag`
steps later, or to the end of the record where that comes first. So each row is what the
fixed-interval smoother gives on the record cut there, under the same assumptions.

Hoff uses it after an iterated filter in Cranfield College of Aeronautics report 9709 (1997). The
report carries `lag` copies of the state. Here the cost of a step does not depend on the lag.
"""

from estimators.kalman.forward import Forward
from estimators.smoothers.mbf import BrysonFrazierSmoother
from estimators.smoothers.passes import smooth
from testbed import parameter


class FixedLagSmoother(BrysonFrazierSmoother):
    """Fixed-lag smoother: each estimate also uses the next `lag` samples."""

    lag: int = parameter(
        20, "Later samples that each estimate uses. With 0 it is the filter.", unit="steps", ge=0
    )

    def _fill(self, forward: Forward) -> bool:
        if self.lag:
            smooth(forward, self.lag)
        else:
            forward.filter_all()
        return self.lag > 0
