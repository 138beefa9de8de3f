"""Ranks the estimators at one point of a campaign, and sets each beside the first, run by run."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from testbed.comparison.ratios import ratios
from testbed.core.arrays import Floats
from testbed.harness.outcome import Entry
from testbed.harness.run_log import RunBlock
from testbed.io.json_file import strict

# Each interval is 95%.
_TAIL = 0.025
# The first runs are paired: this many, or fewer for very many states.
_MOST_RUNS, _MOST_NUMBERS = 20_000, 1_000_000

Ranking = dict[str, Any]


@np.errstate(all="ignore")
def ranking_of(cases: dict[int, tuple[Entry, Iterable[RunBlock]]]) -> Ranking:
    """`cases` are by their position in the summary. Trust comes first, and then the rms error."""
    entries = {at: entry for at, (entry, _) in cases.items()}
    states = _common_states(list(entries.values()))

    def standing(at: int) -> tuple[int, float]:
        errors = [entries[at].case["rmse"].get(state) for state in states]
        size = np.log(np.maximum(np.array(errors, float), 1e-300)).sum()
        return trust_of(entries[at].case), float(np.nan_to_num(size, nan=np.inf))

    order = sorted(entries, key=standing)
    ranked: list[dict[str, Any]] = [
        {
            "case": at,
            "trust": TRUST[trust_of(entries[at].case)],
            "smoother": entries[at].is_smoother,
        }
        for at in order
    ]
    first = entries[order[0]]
    for row in ranked[1:]:
        entry, blocks = cases[row["case"]]
        shared = [state for state in first.columns if state in entry.columns]
        if shared:
            old, new = _paired(shared, cases[order[0]], (entry, blocks))
            row |= _differences(shared, old, new, np.isin(shared, states or shared))
    return dict(strict({"states": states, "ranked": ranked}))


TRUST = ("trusted", "unproven", "failed")


def trust_of(case: dict[str, Any]) -> int:
    """Its place in TRUST. A filter that has not settled by the end may still be honest."""
    verdicts = {name: score["verdict"] for name, score in case["scores"].items()}
    if "fail" in verdicts.values() or case["failed_runs"]:
        return 2
    is_open = any(v == "inconclusive" for name, v in verdicts.items() if name != "settling_time")
    claims = ["nees", "nis", *(["cramer_rao"] if case["constants"] else [])]
    return int(is_open or all(verdicts[name] != "pass" for name in claims))


def _common_states(entries: list[Entry]) -> list[str]:
    """Those that all have, if they have any. An entry that shares none with the first is passed."""
    common: list[str] = []
    for entry in sorted(entries, key=lambda entry: -len(entry.columns)):
        common = [state for state in common or entry.columns if state in entry.columns] or common
    return common


def _paired(states: list[str], *sides: tuple[Entry, Iterable[RunBlock]]) -> list[Floats]:
    most, tables = min(_MOST_RUNS, max(_MOST_NUMBERS // len(states), 100)), []
    for entry, blocks in sides:
        table = np.full((min(most, entry.case["runs"]), len(states)), np.nan)
        columns = [entry.columns.index(state) for state in states]
        for means in (block.means for block in blocks if block.means):
            if not (early := means.runs < len(table)).any():
                break
            table[means.runs[early]] = means.squared_errors[early][:, columns]
        tables.append(table)
    both = np.isfinite(tables[0]) & np.isfinite(tables[1])
    return [np.where(both, table, np.nan) for table in tables]


def _differences(states: list[str], old: Floats, new: Floats, joined: Any) -> dict[str, Any]:
    ratio, low, high = np.sqrt(ratios(old, new, True, _TAIL, joined)[:3])
    rms = np.sqrt(np.nansum(old, axis=0) / np.isfinite(old).sum(axis=0))
    return {
        "paired_runs": np.isfinite(old).any(axis=1).sum(),
        "ratio": ratio[-1],
        "interval": [low[-1], high[-1]],
        "differences": {
            state: {
                "value": rms[k] * (ratio[k] - 1),
                "interval": rms[k] * (np.array([low[k], high[k]]) - 1),
            }
            for k, state in enumerate(states)
        },
    }
