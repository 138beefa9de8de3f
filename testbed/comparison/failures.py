"""Whether more runs failed."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from testbed.comparison.check import Check, Outcome
from testbed.comparison.pairing import Pairing
from testbed.core.arrays import Flags, Floats


def failure_check(pairing: Pairing, risk: float) -> Check:
    old, new = pairing.old.runs.failed, pairing.new.runs.failed
    reason = f"{new.sum():,} of {len(new):,} runs fail, and {old.sum():,} of {len(old):,} did."
    is_worse, is_better = _fails_more(new, old, risk / 2), _fails_more(old, new, risk / 2)
    if pairing.rows is not None:
        before, after = old[pairing.rows[0]], new[pairing.rows[1]]
        broken, mended = int((after & ~before).sum()), int((before & ~after).sum())
        is_worse |= _outnumbers(broken, mended, risk / 2)
        is_better |= _outnumbers(mended, broken, risk / 2)
        if broken or mended:
            reason += f" Of the same records, {broken:,} newly failed and {mended:,} recovered."
        if broken:
            first = pairing.new.runs.names[pairing.rows[1][after & ~before].min()]
            reason += f" The first new failure is run {first}."
    outcome: Outcome = "regression" if is_worse else "improvement" if is_better else "no-change"
    if outcome == "no-change" and new.mean() != old.mean():
        reason += " That could be chance."
    return Check("failed_runs", "failed runs", outcome, reason, int(old.sum()), int(new.sum()))


def _outnumbers(these: int, those: int, risk: float) -> bool:
    """McNemar's exact test. But an unchanged estimator fails on the very same records, so
    changes that all go one way need no test."""
    return these > those and (not those or bool(special.bdtr(those, these + those, 0.5) < risk))


def _fails_more(these: Flags, those: Flags, risk: float) -> bool:
    """Fisher's exact test, one-sided."""
    if not these.any():
        return False
    failed = these.sum() + those.sum()
    counts = np.arange(these.sum(), min(failed, len(these)) + 1)
    ways = _log_choices(len(these), counts) + _log_choices(len(those), failed - counts)
    return bool(np.exp(ways - _log_choices(len(these) + len(those), failed)).sum() < risk)


def _log_choices(size: int, chosen: ArrayLike) -> Floats:
    chosen = np.asarray(chosen)
    return -np.log(size + 1) - special.betaln(size - chosen + 1, chosen + 1)
