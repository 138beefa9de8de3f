"""Which contracts and which scores catch a filter."""

from collections.abc import Iterator

import testbed
from testbed.testing.contracts import CONTRACTS
from testbed.testing.subject import NotApplicable
from testbed.testing.suite import Suite
from tests.mutants.scenarios import SCENARIOS, campaign_of


def broken_contracts(estimator, order=CONTRACTS, **options) -> Iterator[str]:
    suite = Suite(estimator, **options)
    for name in order:
        try:
            if suite.breach_of(name, shrink=False):
                yield name
        except NotApplicable:
            continue


def failed_scores(estimator, runs, seed=1) -> Iterator[str]:
    """The scores that fail on either scenario. A run that raises or diverges is `failed_runs`."""
    for scenario in SCENARIOS:
        (case,) = testbed.run(campaign_of(estimator, scenario), runs=runs, seed=seed).cases
        yield from (name for name, score in case["scores"].items() if score["verdict"] == "fail")
        if case["failed_runs"]:
            yield "failed_runs"
