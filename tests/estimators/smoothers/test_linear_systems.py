"""On a linear model both smoothers give the exact posterior."""

from hypothesis import given
from hypothesis import strategies as st

from estimators.smoothers.fixed_lag import FixedLagSmoother
from estimators.smoothers.mbf import BrysonFrazierSmoother
from tests.oracles.joint_gaussian import joint_gaussian
from tests.oracles.linear_systems import linear_systems, repeatable


@repeatable(100)
@given(linear_systems() | linear_systems(perfect_sensors=True), st.integers(0, 8))
def test_both_smoothers_match_the_joint_gaussian(system, lag):
    problem, record, exact = system.problem(), system.record(), joint_gaussian(system)
    found = BrysonFrazierSmoother().estimate(problem, record)
    assert exact.smoothed.error(found.mean, found.covariance) < 1e-9
    found = FixedLagSmoother(lag=lag).estimate(problem, record)
    assert exact.lagged(lag).error(found.mean, found.covariance) < 1e-9
