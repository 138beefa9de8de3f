import pytest

from estimators.kalman.ekf import ExtendedKalmanFilter
from estimators.kalman.iekf import IteratedKalmanFilter
from tests.oracles.joint_gaussian import joint_gaussian


@pytest.fixture(scope="session", params=["ekf", "iekf"])
def kalman(request):
    """Each filter's class."""
    return {"ekf": ExtendedKalmanFilter, "iekf": IteratedKalmanFilter}[request.param]


@pytest.fixture(scope="session")
def error_on(kalman):
    """Each filter's largest error on a system, beside the exact posterior of `exact` or itself."""

    def error(system, exact=None, **options):
        estimate = kalman(**options).estimate(system.problem(), system.record())
        return joint_gaussian(exact or system).filter_error(estimate)

    return error
