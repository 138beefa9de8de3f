"""NEES: the mean of e' P⁻¹ e / n, which is 1 when the claimed covariance is right."""

from dataclasses import dataclass, replace

from testbed.errors import listing
from testbed.scores.consistency import Consistency
from testbed.scores.intervals import mean_square_intervals, part_risks, relative_error_of
from testbed.scores.normalised import Impossible
from testbed.scores.sums import Additive, Ratio
from testbed.scores.timeline import Timeline
from testbed.scores.verdict import FALSE_ALARMS, Score, not_applicable


@dataclass(frozen=True)
class NeesSums(Additive):
    names: tuple[str, ...]
    squares: Ratio  # (windows, 1 + n), by run
    impossible: Impossible


def judge_nees(sums: NeesSums, timeline: Timeline, fixed_truth: bool) -> Score:
    squares = sums.squares
    headline = squares[0, 0]
    if not headline.units and not sums.impossible.count:
        return not_applicable(
            "Every sigma is zero or too small to resolve, or has no truth beside it."
        )
    risks = part_risks(squares.a.shape, FALSE_ALARMS["nees"], FALSE_ALARMS["nees in part"])
    table = mean_square_intervals(squares, risks)
    score = Consistency(
        subject="mean squared error",
        names=sums.names,
        timeline=timeline,
        table=table,
        runs=int(headline.units),
        relative_error=relative_error_of(headline),
        overconfidence_only=fixed_truth,
        impossible=sums.impossible,
    ).score()
    if left_out := [name for i, name in enumerate(sums.names) if not squares.units[0, 1 + i]]:
        why = "its sigma is absent, zero, or too small to resolve beside its value"
        score = replace(score, reason=f"{score.reason} {listing(left_out)} is left out: {why}.")
    return score.with_details(
        by_state=dict(zip(sums.names, table.value[0, 1:], strict=True)),
        stretches=[
            {"from": start, "to": end, "value": value, "interval": [low, high]}
            for (start, end), value, low, high in zip(
                timeline.spans, *(part[1:, 0] for part in table), strict=True
            )
        ],
    )
