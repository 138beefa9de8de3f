"""The contract suite as one pytest test for each contract."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pytest

from testbed.testing.contracts import CONTRACTS
from testbed.testing.subject import NotApplicable
from testbed.testing.suite import Suite


def contract_tests(
    estimator: Any,
    *,
    without: Iterable[str] | Mapping[str, str] = (),
    lag: int | None = None,
    scenario: Any = None,
    tolerance: float = 1e-6,
    examples: int = 50,
    seed: int = 1,
) -> Callable[[str], None]:
    """A pytest test with one case for each contract. Give it a name that starts with `test_`.

    - `without` names the features and contracts that do not apply, or maps each to its reason.
    - `lag` is the number of later samples that a smoother uses. Default: its option `lag`.
    - `scenario` takes the place of the drawn systems, for an estimator that needs its own.
    - `tolerance` is in sigmas, and `examples` is the number of cases drawn for each contract.
    """
    suite = Suite(estimator, without, lag, scenario, tolerance, examples, seed)

    @pytest.mark.parametrize("contract", CONTRACTS)
    def test(contract: str) -> None:
        __tracebackhide__ = True
        try:
            finding = suite.breach_of(contract)
        except NotApplicable as reason:
            pytest.skip(f"{contract} does not apply: {reason}")
        if finding:
            raise AssertionError(suite.message(contract, finding)) from finding.breach.__cause__

    return test
