"""Fills a tally from the sums of an ordinary batch. Each function gives None for any other."""

import numpy as np

from testbed.core.arrays import Floats, RunNames
from testbed.core.estimate import Estimate
from testbed.core.quantity import names_of, wrapped
from testbed.scores import ordinary_kernel as kinds
from testbed.scores.bias import BiasSums
from testbed.scores.bound import Bound
from testbed.scores.cramer_rao import EfficiencySums, bound_for
from testbed.scores.curves import ErrorCurves, SquareCurve
from testbed.scores.errors import Matched
from testbed.scores.innovations import Innovations
from testbed.scores.nees import NeesSums
from testbed.scores.nis import NisSums
from testbed.scores.normalised import Impossible
from testbed.scores.ordinary import OrdinarySums
from testbed.scores.tally import Tally
from testbed.scores.timeline import Timeline
from testbed.scores.whiteness import WhitenessSums

_WINDOWED = kinds.SQUARE, kinds.SIGNED, kinds.SQUARED_ERROR
_OVER_BOUND = kinds.OVER_BOUND, kinds.CLAIM_OVER_BOUND
_CURVES = kinds.ERROR, kinds.SQUARED_ERROR, kinds.VARIANCE


def tally_ordinary_errors(
    tally: Tally, matched: Matched, timeline: Timeline, bound: Bound | None
) -> tuple[Floats, Floats] | None:
    """Returns each run's mean squared errors and its NEES."""
    if matched.covariance is None or (bound and bound.is_sparse):
        return None
    least, bound_error = bound_for(matched, bound) if bound else (None, None)
    sums = OrdinarySums.of(
        matched.error,
        matched.covariance,
        timeline.stretch_of(matched.time),
        len(timeline.spans),
        _WINDOWED + (_OVER_BOUND if bound else ()),
        (kinds.SQUARE, *_CURVES),
        matched.actual,
        least,
    )
    if sums is None:
        return None
    names, (runs, steps, n) = tuple(names_of(matched.states)), matched.error.shape
    if bound_error is not None:
        measured, claimed = map(sums.by_run, _OVER_BOUND)
        tally.efficiency = EfficiencySums(names, measured, claimed, bound_error)
    rows = timeline.curve_rows(matched.time)[1]
    parts = [np.full((len(rows), n), runs), *(sums.by_step(kind)[rows, 1:] for kind in _CURVES)]
    tally.error_curves = ErrorCurves.from_sums(matched, parts, least, timeline)
    tally.nees = NeesSums(names, sums.by_run(kinds.SQUARE), Impossible(0))
    tally.bias = BiasSums(names, sums.by_run(kinds.SIGNED)[:, 1:])
    joint = sums.by_step(kinds.SQUARE)[:, 0], np.full(steps, runs * n)
    tally.nees_curve = SquareCurve.from_sums(*joint, matched.time, timeline)
    return sums.run_means(kinds.SQUARED_ERROR)[:, 1:], sums.run_means(kinds.SQUARE)[:, 0]


def tally_ordinary_innovations(
    tally: Tally, estimates: Estimate, runs: RunNames, timeline: Timeline
) -> Floats | None:
    """Returns each run's NIS."""
    v, S, time = estimates.innovation, estimates.innovation_covariance, estimates.time
    if v is None or S is None or estimates.gated is not None:
        return None
    stretch, square = timeline.stretch_of(time), (kinds.SQUARE,)
    sums = OrdinarySums.of(
        wrapped(v, estimates.channels), S, stretch, len(timeline.spans), square, square
    )
    if sums is None:
        return None
    names = tuple(names_of(estimates.channels))
    series = Innovations(runs, time, stretch, names, sums.signed, None, None)
    tally.whiteness = WhitenessSums.of(series)
    tally.nis = NisSums(names, sums.by_run(*square), sums.by_sample(*square), Impossible(0), None)
    joint = sums.by_step(*square)[:, 0], np.full(len(time), len(runs) * len(names))
    tally.nis_curve = SquareCurve.from_sums(*joint, time, timeline)
    return sums.run_means(*square)[:, 0]
