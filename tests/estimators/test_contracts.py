"""Every registered estimator keeps the contracts that apply to it.

It draws a few cases for each. Set TESTBED_EXAMPLES for more, as `make calibrate` does.
"""

import os

import testbed
from testbed.plugins.registry import registered
from testbed.testing import contract_tests

EXAMPLES = int(os.environ.get("TESTBED_EXAMPLES", "5"))

test_ekf = contract_tests("ekf", examples=EXAMPLES)
test_iekf = contract_tests("iekf", examples=EXAMPLES)
test_ukf = contract_tests("ukf", examples=EXAMPLES)
test_mbf = contract_tests("mbf", examples=EXAMPLES)
test_fixed_lag = contract_tests(testbed.estimator("fixed_lag", lag=2), examples=EXAMPLES)
test_smack = contract_tests("smack", examples=EXAMPLES)
test_steady_state = contract_tests("steady_state", without=["transient"], examples=EXAMPLES)
# Its first 4 s are fitted as a whole. The data are changed from a quarter of the record on.
test_mopid = contract_tests("mopid", scenario=testbed.scenario("dast", duration=18.0))
test_stepwise = contract_tests("stepwise", scenario=testbed.scenario("aircraft", duration=12.0))


def test_none_is_left_out():
    # `external` is as good as its program. The example in C takes the contracts in its own tests.
    assert [name for name in registered("estimators") if f"test_{name}" not in globals()] == [
        "external"
    ]
