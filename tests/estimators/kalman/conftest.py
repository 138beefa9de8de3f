import pytest

from estimators.kalman.ekf import ExtendedKalmanFilter
from estimators.kalman.iekf import IteratedKalmanFilter
from testbed.testing.joint_gaussian import joint_gaussian
from tests.oracles.forms import in_form

FILTERS = {
    "ekf": ExtendedKalmanFilter,
    "iekf factored": in_form(IteratedKalmanFilter, "factored"),
    "iekf plain": in_form(IteratedKalmanFilter, "plain"),
}


@pytest.fixture(scope="session", params=FILTERS)
def kalman(request):
    """Each filter's class, and each form of the covariance."""
    return FILTERS[request.param]


@pytest.fixture(scope="session")
def error_on(kalman):
    """Each filter's largest error on a system, beside the exact posterior of `exact` or itself."""

    def error(system, exact=None, **options):
        estimate = kalman(**options).estimate(system.problem(), system.record())
        return joint_gaussian(exact or system).filter_error(estimate)

    return error
