"""Whether two cases saw the same records, so that their runs can be compared one by one."""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
from scipy import special

from testbed.comparison.side import Side
from testbed.core.arrays import Floats, Indices
from testbed.errors import listing
from testbed.scores.verdict import FEWEST_RUNS, count_of

# The chance that unrelated runs look alike: tiny to pair on that alone, and small to confirm.
_PROVES, _CONFIRMS = 1e-6, 0.01


@dataclass(frozen=True)
class Pairing:
    old: Side
    new: Side
    reason: str
    rows: tuple[Indices, Indices] | None = None  # of the runs that both have, if they are paired

    @property
    def is_paired(self) -> bool:
        return self.rows is not None

    @property
    def has_same_runs(self) -> bool:
        sizes = len(self.old.runs.names), len(self.new.runs.names)
        return self.rows is not None and len(self.rows[0]) == max(sizes)

    def backwards(self) -> "Pairing":
        return Pairing(self.new, self.old, self.reason, self.rows and (self.rows[1], self.rows[0]))

    def samples(self, columns: list[str]) -> tuple[Floats, Floats]:
        """The old and new figures, (runs, columns). A pair counts only if it is whole."""
        old, new = (
            np.column_stack([side.runs.figures[name] for name in columns])
            for side in (self.old, self.new)
        )
        if self.rows is not None:
            old, new = old[self.rows[0]], new[self.rows[1]]
            broken = np.isnan(old) | np.isnan(new)
            old[broken] = new[broken] = np.nan
        return old, new


def pairing_of(old: Side, new: Side) -> Pairing:
    _, in_old, in_new = np.intersect1d(old.runs.names, new.runs.names, return_indices=True)
    if not len(in_old):
        return Pairing(old, new, "Independent samples, because no run has the same name in both.")
    if old.seed is None or new.seed is None:
        is_paired, why = _by_evidence(Pairing(old, new, "", (in_old, in_new)))
    else:
        difference = _difference(old, new)
        is_paired = not difference
        why = difference or "the scenario, its parameters and the seed are the same"
    if not is_paired:
        return Pairing(old, new, f"Independent samples, because {why}.")
    reason = f"Paired, because {why}."
    if unshared := len(old.runs.names) + len(new.runs.names) - 2 * len(in_old):
        reason += f" The errors leave out {count_of(unshared, 'run')} that only one side has."
    return Pairing(old, new, reason, (in_old, in_new))


def scenario_difference(old: Side, new: Side) -> str:
    """Empty if there is none that the summaries show."""
    if old.case.scenario is None or new.case.scenario is None:
        return ""
    if old.case.scenario != new.case.scenario:
        return f"the scenario was {old.case.scenario!r} and is {new.case.scenario!r}"
    # A parameter that only one side knows came with another version, at its default.
    known = {key.partition(".")[0] for key in old.parameters} & set(new.campaign.parameters)
    changed = [
        key
        for key in old.parameters | new.parameters
        if key.partition(".")[0] in known and old.parameters.get(key) != new.parameters.get(key)
    ]
    return f"the parameters differ in {listing(changed)}" if changed else ""


def _difference(old: Side, new: Side) -> str:
    seeds = "" if old.seed == new.seed else f"the seed was {old.seed} and is {new.seed}"
    return scenario_difference(old, new) or seeds


def _by_evidence(pairing: Pairing) -> tuple[bool, str]:
    """Without seeds. One file may have two names, and one name may have held two files."""
    old_file, new_file = (_records_file(side) for side in (pairing.old, pairing.new))
    chance, runs = _chance_of_likeness(pairing)
    if old_file and old_file == new_file:
        if runs < FEWEST_RUNS or chance < _CONFIRMS:
            return True, f"both were made from {old_file}"
        return False, f"the runs are unrelated, although both name {old_file}"
    if chance < _PROVES:
        return True, "runs of the same name rise and fall together"
    return False, "no seed or file shows that the records are the same, and nor do the runs"


def _records_file(side: Side) -> str | None:
    name = side.summary.data if side.summary.command == "filter" else side.summary.truth
    return name and str(PurePath(name))


def _chance_of_likeness(pairing: Pairing) -> tuple[float, int]:
    """By the rank correlation of the runs' figures, and the most pairs that any figure has."""
    columns = [name for name in pairing.old.runs.figures if name in pairing.new.runs.figures]
    chance, most = 1.0, 0
    for old, new in zip(*(sample.T for sample in pairing.samples(columns)), strict=True):
        old, new = old[~np.isnan(old)], new[~np.isnan(new)]
        if len(old) > 3 and np.ptp(old) and np.ptp(new):
            ranks = [np.unique(values, return_inverse=True)[1] for values in (old, new)]
            fisher = np.arctanh(np.clip(np.ravel(np.corrcoef(ranks))[1], -0.999, 0.999))
            chance = min(chance, len(columns) * special.ndtr(-fisher * np.sqrt(len(old) - 3)))
            most = max(most, len(old))
    return chance, most
