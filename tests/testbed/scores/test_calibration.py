"""A small version of benchmarks/calibration.py."""

import pytest
from scipy.stats import binom

from benchmarks.calibration import CHECKS, SURPRISE, wrong_counts

SEEDS = 30


@pytest.mark.parametrize(
    "system", ["tracker, process noise", "falling object, none", "noisy state and a constant"]
)
def test_wrong_verdicts_are_as_rare_as_promised(system):
    for check, count in zip(CHECKS, wrong_counts(system, SEEDS), strict=True):
        assert count <= binom.isf(SURPRISE, SEEDS, check.allowed), check.heading
