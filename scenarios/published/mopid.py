"""The MOPID report's two simulated tests. Part of the DAST truth is unpublished, and is ours."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import testbed
from testbed.core.quantity import names_of
from testbed.plugins.published import Check, Report

_RUNS = 12
_LOCKED = "Within 2% counts as locked on."


def _tracked(name: str, tuning: str) -> tuple[Any, dict[str, Any], dict[str, Any]]:
    """The estimates, and by name each state's estimates and truth (runs, steps)."""
    scenario = testbed.scenario(name)
    records, truths = scenario.simulate(testbed.Streams(1, range(_RUNS)))
    found: Any = testbed.estimator("mopid", tuning=tuning).estimate_batch(
        scenario.problem(), records
    )
    ours, true = (
        dict(zip(names_of(data.states), np.moveaxis(values, 2, 0), strict=True))
        for data, values in ((found, found.mean), (truths, truths.values))
    )
    return found, ours, true


def _dast() -> Iterator[Check]:
    found, ours, true = _tracked("dast", "report")
    at = np.searchsorted(found.time, 10.0)
    for mode in ("frequency_1", "frequency_2"):
        hz = true[mode][0, at]
        name = f"DAST, started at 15 and 30 Hz: {mode} at 10 s (Hz)"
        why = f"The report's estimate follows its truth, so this is the truth. {_LOCKED}"
        yield Check.within(name, hz, np.median(ours[mode][:, at]), 0.02 * hz, why)
    scored = found.time >= 5
    nis = np.nanmean(
        (found.innovation[..., 0] ** 2 / found.innovation_covariance[..., 0, 0])[:, scored]
    )
    yield Check.within(
        "Its NIS, which the report finds properly tuned",
        1,
        nis,
        0.25,
        "The score's range for a pass.",
    ).known_to_differ("The report's process noise is far too large, so its sigmas are too.")
    found, ours, _ = _tracked("dast", "automatic")
    late = found.time >= 10
    crossings = [found.time[late][zeta[late] > 0].max(initial=0) for zeta in ours["damping_1"]]
    why = "Figure 5-5. With our tuning; the damping's error of 0.002 is 0.5 s at that slope."
    yield Check.within(
        "When the first mode goes unstable (s)", 19.1, np.median(crossings), 0.5, why
    )


def _f16() -> Iterator[Check]:
    _, ours, _ = _tracked("f16", "automatic")
    for mode, hz, zeta in ((1, 4.5, 0.08), (2, 8.0, 0.06)):
        frequency, damping = (
            np.median(ours[f"{k}_{mode}"][:, -1]) for k in ("frequency", "damping")
        )
        why = f"The median of {_RUNS} runs after 40 s, with our tuning."
        yield Check.within(
            f"F-16: frequency of mode {mode} (Hz)", hz, frequency, 0.02 * hz, f"{why} {_LOCKED}"
        )
        why += " The tolerance is the report's prior sigma."
        yield Check.within(f"F-16: damping of mode {mode}", zeta, damping, 0.02, why)
    yield Check.out_of_reach(
        "F-16: the final estimate of H",
        "section 5.2",
        "It is one run's value of a matrix that the report itself finds cannot be identified.",
    )
    yield Check.out_of_reach(
        "The flights of DAST and the F-16", "section 6", "Their records were never published."
    )


REPORT = Report(
    "Integrated Systems, for NASA Dryden, on real-time identification of flutter modes (MOPID)",
    [_dast, _f16],
)
