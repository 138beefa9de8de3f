"""Which contracts and which scores catch a filter."""

from collections.abc import Iterator

import testbed
from testbed.testing.contracts import CONTRACTS
from testbed.testing.subject import NotApplicable
from testbed.testing.suite import Suite
from tests.mutants.scenarios import SCENARIOS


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
    for make in SCENARIOS.values():
        scenario = make()
        campaign = {
            "scenario": type(scenario),
            "parameters": scenario.model_dump(exclude_unset=True),
            "estimator": [{"name": estimator}],
        }
        (case,) = testbed.run(campaign, runs=runs, seed=seed, workers=1).cases
        yield from (name for name, score in case["scores"].items() if score["verdict"] == "fail")
        if case["failed_runs"]:
            yield "failed_runs"
