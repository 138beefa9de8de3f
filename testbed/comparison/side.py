"""One case of one folder, with its runs and the settings that made them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from testbed.comparison.stored import StoredCampaign, StoredCase, StoredSummary
from testbed.core.arrays import Flags, Floats


@dataclass(frozen=True)
class Runs:
    names: list[str]
    failed: Flags
    # By column of runs.csv. A failed run has NaN, so that one lost track cannot swamp the rest.
    figures: dict[str, Floats]
    # How far, as a share, the table's rms errors are from the summary's.
    rounding: float = 0.0


@dataclass(frozen=True)
class Side:
    summary: StoredSummary
    index: int
    runs: Runs

    @property
    def case(self) -> StoredCase:
        return self.summary.cases[self.index]

    @property
    def campaign(self) -> StoredCampaign:
        return self.summary.campaign or StoredCampaign()

    @property
    def seed(self) -> Any:
        """None for recorded data and for anyone's table of estimates."""
        return None if self.summary.seed is None else self.case.point.get("seed", self.summary.seed)

    @cached_property
    def point(self) -> dict[str, Any]:
        """The swept values but the seed."""
        swept = self.case.point.items()
        return {key.removeprefix("parameters."): value for key, value in swept if key != "seed"}

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The scenario's at this point, by the keys that a sweep would use."""
        stated = self.campaign.parameters
        swept = {key: each for key, each in self.point.items() if key.partition(".")[0] in stated}
        return _flattened(stated) | _flattened(swept)

    def setting(self, key: str) -> Any:
        """The value of a sweep's key, whether or not this campaign sweeps it."""
        if key in self.point:
            return self.point[key]
        options = {str(table.get("label")): table for table in self.campaign.estimator}
        return (_flattened(options) | self.campaign.parameters | self.parameters).get(key)


def _flattened(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        is_table = isinstance(value, dict) and value
        flat |= _flattened(value, f"{prefix}{key}.") if is_table else {prefix + key: value}
    return flat
