import pytest

from estimators.smoothers import passes
from estimators.smoothers.fixed_lag import FixedLagSmoother
from estimators.smoothers.mbf import BrysonFrazierSmoother
from testbed.testing.joint_gaussian import joint_gaussian
from tests.oracles.forms import assert_sound, in_form


@pytest.fixture(scope="session", params=["plain", "factored"])
def smoother(request):
    """Makes `fixed_lag`, or `mbf` if the lag is None, in each form of the covariance."""
    mbf, fixed_lag = (in_form(c, request.param) for c in (BrysonFrazierSmoother, FixedLagSmoother))
    return lambda lag=None, **options: (
        mbf(**options) if lag is None else fixed_lag(lag=lag, **options)
    )


@pytest.fixture(scope="session")
def error_on(smoother):
    """The largest error of both smoothers, beside the exact posterior of `exact` or the system."""

    def error(system, exact=None, lag=2, **options):
        case, exact = (system.problem(), system.record()), joint_gaussian(exact or system)
        errors = []
        for steps, moments in ((None, exact.smoothed), (lag, exact.lagged(lag))):
            found = smoother(steps, **options).estimate(*case)
            assert_sound(found.covariance)
            errors.append(moments.error(found.mean, found.covariance))
        return max(errors)

    return error


@pytest.fixture
def factored_rows(monkeypatch):
    """Gets, for each call of the factored backward pass, the most rows that it smooths."""
    rows, kernel = [], passes.smooth_factored

    def counting(work, links, anchors, *others):
        rows.append(anchors.row.max())
        kernel(work, links, anchors, *others)

    monkeypatch.setattr(passes, "smooth_factored", counting)
    return rows
