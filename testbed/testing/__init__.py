"""A kit for testing an estimator from pytest.

The names here are the public ones. Each loads on first use, since only some need Hypothesis.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from testbed.testing.consistency import assert_consistent as assert_consistent
    from testbed.testing.jacobians import check_jacobian as check_jacobian
    from testbed.testing.pytest_suite import contract_tests as contract_tests
    from testbed.testing.strategies import covariances as covariances
    from testbed.testing.strategies import linear_systems as linear_systems
    from testbed.testing.strategies import records as records
    from testbed.testing.systems import LinearSystem as LinearSystem

_HOMES = {
    "LinearSystem": "systems",
    "assert_consistent": "consistency",
    "check_jacobian": "jacobians",
    "contract_tests": "pytest_suite",
    "covariances": "strategies",
    "linear_systems": "strategies",
    "records": "strategies",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'testbed.testing' has no attribute {name!r}")
    try:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    except ModuleNotFoundError as error:
        missing = (error.name or "").partition(".")[0]
        if missing not in ("hypothesis", "pytest"):
            raise
        advice = f"testbed.testing.{name} needs {missing}. Install it with: pip install {missing}"
        raise ModuleNotFoundError(advice, name=missing) from None


def __dir__() -> list[str]:
    return list(_HOMES)
