"""Whether the rms errors rose: of each state, and of all together."""

import math
from dataclasses import replace

import numpy as np

from testbed.comparison.check import ROUNDING, Check, Outcome, percent
from testbed.comparison.pairing import Pairing
from testbed.comparison.ratios import FEWEST_COMPARED, ratios
from testbed.comparison.side import Side
from testbed.core.arrays import Floats
from testbed.errors import InputError

_JOINT_SHARE = 0.2
# An error is itself rounding below this share of the largest state's, or of 1 if that is more.
_NEGLIGIBLE = 1e-10


def rms_checks(pairing: Pairing, risk: float, tolerance: float) -> list[Check]:
    """`risk` is the chance of a false alarm from them all."""
    old, new = pairing.old.case, pairing.new.case
    states = [state for state in old.rmse if state in new.rmse]
    checks = _measured(pairing, states, risk, tolerance) if states else []
    why = "" if new.rmse else " The new case has no truth, or no run that finished."
    for state in (state for state in old.rmse | new.rmse if state not in states):
        outcome: Outcome = "regression" if old.rmse.get(state) is not None else "untested"
        reason = f"This state has vanished.{why}" if state in old.rmse else "This state is new."
        values = old.rmse.get(state), new.rmse.get(state)
        checks.append(Check("rmse", state, outcome, reason, *values, _unit(pairing, state)))
    return checks


def _measured(pairing: Pairing, states: list[str], risk: float, tolerance: float) -> list[Check]:
    samples = pairing.samples([f"mse.{state}" for state in states])
    old, new = map(_rms, samples)
    exact = np.array([_is_exact(pairing.old, s) and _is_exact(pairing.new, s) for s in states])
    joined = ~exact & (old > 0) & (new > 0)
    has_joint = joined.sum() > 1
    share = (1 - _JOINT_SHARE * has_joint) / max((~exact).sum(), 1)
    risks = risk * np.array([*[share] * len(states), _JOINT_SHARE])
    table = np.sqrt(ratios(*samples, pairing.is_paired, risks, joined)).T.tolist()
    rounding = ROUNDING + pairing.old.runs.rounding + pairing.new.runs.rounding

    checks = []
    for column, state in enumerate(states):
        if exact[column]:
            check = Check("rmse", state, "no-change", "Both errors are no more than rounding.")
        elif pairing.old.case.rmse[state] is not None and _has_no_errors(pairing.new, state):
            check = Check("rmse", state, "regression", "No run has an error for this state now.")
        else:
            check = _judged(state, table[column], rounding, tolerance)
        unit = _unit(pairing, state)
        checks.append(replace(check, old=float(old[column]), new=float(new[column]), unit=unit))
    if has_joint:
        checks.append(replace(_judged("all states", table[-1], rounding, tolerance), kind="joint"))
    return checks


def _judged(name: str, row: list[float], rounding: float, tolerance: float) -> Check:
    value, low, high, detectable = row
    if math.isnan(low):
        reason = f"It takes {FEWEST_COMPARED} sound runs a side to tell a change from chance."
        return Check("rmse", name, "untested", reason, change=value - 1)
    allowed = (1 + tolerance) * (1 + rounding)
    size = f"{percent(value - 1)} ({percent(low - 1)} to {percent(high - 1)})"
    outcome: Outcome = "no-change"
    if low > allowed:
        outcome, reason = "regression", f"The rms error rose: {size}."
    elif high < 1 / (1 + rounding):
        outcome, reason = "improvement", f"The rms error fell: {size}."
    elif low > 1 + rounding:
        reason = f"The rms error rose, but not surely by more than the tolerance: {size}."
    elif max(high - 1, 1 - low) <= rounding:
        reason = "The rms error is the same, but for any rounding."
    else:
        reason = f"The change in rms error could be chance: {size}."
    return Check(
        "rmse",
        name,
        outcome,
        reason,
        change=value - 1,
        interval=(low - 1, high - 1),
        detectable=detectable * allowed - 1,
    )


@np.errstate(all="ignore")
def _rms(squares: Floats) -> Floats:
    runs = np.isfinite(squares).sum(axis=0)
    return np.where(runs, np.sqrt(np.nansum(squares / runs, axis=0)), np.nan)


def _has_no_errors(side: Side, state: str) -> bool:
    return (
        side.case.rmse[state] is None and np.isnan(side.runs.figures[f"mse.{state}"]).all().item()
    )


def _is_exact(side: Side, state: str) -> bool:
    """A state that claims a sigma of its own is never taken as exact, however small its unit."""
    errors, nees = side.case.rmse, side.case.scores.get("nees")
    error = errors[state]
    if error is None or (error and nees and nees.by_state.get(state) is not None):
        return False
    return error <= _NEGLIGIBLE * max(1.0, *(each or 0.0 for each in errors.values()))


def _unit(pairing: Pairing, state: str) -> str:
    old, new = (side.case.units.get(state, "") for side in (pairing.old, pairing.new))
    if old and new and old != new:
        raise InputError(
            f"summary.json, case {pairing.new.case.estimator!r}: {state!r} was in {old!r} and is "
            f"in {new!r}, so its errors cannot be compared. Make the old results again."
        )
    return new or old
