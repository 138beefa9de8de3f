"""What an estimator has to provide."""

from testbed.core.arrays import Floats
from testbed.core.estimate import Estimate
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.plugins.settings import Settings, parameter


class Estimator(Settings):
    """Declare options with `parameter`, and write either `estimate` or `estimate_batch`."""

    def estimate(self, problem: Problem, record: Record) -> Estimate:
        """Estimate one run."""
        if not self.takes_batches():
            raise NotImplementedError(f"{type(self).__name__} has no estimate method")
        estimates = self.estimate_batch(problem, record.as_batch())
        return estimates[0] if record.runs is None else estimates

    def estimate_batch(self, problem: Problem, records: Record) -> Estimate:
        """Estimate a batch of runs, each by itself."""
        return Estimate.stack(
            [self.estimate(problem, records[k]) for k in range(records.runs or 0)]
        )

    def check(self, problem: Problem) -> None:
        """Raise `InputError` if these options do not fit the problem. Called before any run."""

    def releases_gil(self, problem: Problem) -> bool:
        """Whether threads can run it side by side. If not, it runs in worker processes."""
        return False

    def predicted_settling_time(self, problem: Problem) -> float | None:
        """Seconds for the slowest pole to decay to 2%, if the gain is constant."""
        return None

    @classmethod
    def takes_batches(cls) -> bool:
        return cls.estimate_batch is not Estimator.estimate_batch


class ModelEstimator(Estimator):
    """An estimator that uses the problem's covariances, and can be told to misjudge them."""

    q_scale: float = parameter(1.0, "Factor on the process noise that it assumes.", ge=0)
    r_scale: float = parameter(1.0, "Factor on the measurement noise covariance.", ge=0)
    p0_scale: float = parameter(1.0, "Factor on the prior's covariance.", ge=0)


class TakesStarts:
    """A built-in estimator that can take a batch whose runs each have their own prior mean."""

    def estimate_from(self, problem: Problem, records: Record, starts: Floats) -> Estimate:
        raise NotImplementedError
