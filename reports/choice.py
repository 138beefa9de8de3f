"""Which estimator to choose, and why: in sentences, and as a table for each point."""

import math
from collections import Counter
from typing import Any, NamedTuple

from reports.cases import CaseText
from reports.spelling import NO_VALUE, number, one_line, shortened, with_unit

MOST_POINTS, _MOST_STATES = 4, 3
# Rms errors within this factor are called the same.
_SAME = 1.01
_FAR_QUICKER = 3
_TRUST_WORDS = {"trusted": "✓ trusted", "unproven": "? unproven", "failed": "✕ FAILS"}

Row = dict[str, Any]


class Choice(NamedTuple):
    title: str
    rows: list[list[str]]  # with the header first
    note: str


def advice(summary: dict[str, Any], cases: list[CaseText]) -> list[str]:
    """For each point, or for all together if they are many."""
    rankings = [each["ranked"] for each in summary.get("rankings", ())]
    choices = [_chosen(ranked, summary.get("step_seconds")) for ranked in rankings]
    if len(rankings) > MOST_POINTS:
        return [_over_many(choices, cases)]
    return [
        (f"At {point}: " if (point := cases[chosen["case"]].point) else "")
        + _why(chosen, ranked, cases)
        for chosen, ranked in zip(choices, rankings, strict=True)
    ]


def choices_of(
    summary: dict[str, Any], cases: list[CaseText], most: int = MOST_POINTS
) -> list[Choice]:
    """For at most `most` points, spread evenly over the sweep."""
    rankings = summary.get("rankings", [])
    if len(rankings) > most:
        rankings = [rankings[k * (len(rankings) - 1) // (most - 1)] for k in range(most)]
    return [_choice(ranking, summary, cases) for ranking in rankings]


def _chosen(ranked: list[Row], costs: list[float | None] | None) -> Row:
    """The first, unless another that passes is as accurate and far quicker."""
    first, *others = ranked

    def cost(row: Row) -> float:
        return (costs[row["case"]] if costs else None) or math.inf

    equals = [row for row in others if row["trust"] == "trusted" and _is_as_accurate(row)]
    quickest = min(equals, key=cost, default=first)
    return quickest if cost(quickest) * _FAR_QUICKER < cost(first) < math.inf else first


def _is_as_accurate(row: Row) -> bool:
    return bool(row.get("ratio")) and row["ratio"] < _SAME


def _why(chosen: Row, ranked: list[Row], cases: list[CaseText]) -> str:
    first, *others = ranked
    best, peers = cases[first["case"]], [row for row in others if row["trust"] == first["trust"]]
    name = best.estimator
    if first["trust"] == "failed":
        fault = "has runs that failed" if best.failed_runs else f"fails {best.worst.title}"
        has_least = " has the least rms error, but it" if best.rms_errors else ""
        return f"Choose none of these: each one fails. {name}{has_least} {fault}."
    if chosen is not first:
        quick = cases[chosen["case"]]
        sentences = [
            f"Choose {quick.estimator}. It passes, is within 1% as accurate as {name}, and takes "
            f"{quick.cost} a step against {best.cost}."
        ]
    elif first["trust"] == "trusted":
        which = "the most accurate of those that pass" if peers else "the only one that passes"
        sentences = [f"Choose {name}. It is {which}."]
    else:
        sentences = [
            f"None is proven. {name} fails no score, but does not pass all of them either."
        ]
    if chosen is first and peers and peers[0].get("ratio"):
        sentences.append(_beside(peers[0], cases))
    rivals = [row for row in others if row not in peers and (row.get("ratio") or 1) < 1 / _SAME]
    if rivals:
        rival = min(rivals, key=lambda row: row["ratio"])
        case = cases[rival["case"]]
        doubt = "is not proven" if rival["trust"] == "unproven" else "cannot be trusted"
        sentences.append(
            f"{case.estimator} has {number(rival['ratio'])} times its rms error, but {doubt}."
        )
    if chosen["smoother"]:
        live = next(
            (row for row in others if not row["smoother"] and row["trust"] != "failed"), None
        )
        instead = f" For live use, take {cases[live['case']].estimator}." if live else ""
        sentences.append(
            f"{cases[chosen['case']].estimator} is a smoother, and needs later data.{instead}"
        )
    return " ".join(sentences)


def _beside(row: Row, cases: list[CaseText]) -> str:
    name, (low, high) = cases[row["case"]].estimator, row["interval"]
    if low is None or high is None or low <= 1 or row["ratio"] < _SAME:
        return f"{name} is as accurate, to 1% or as far as these runs can tell."
    return f"{name} has {number(row['ratio'])} times its rms error."


def _over_many(firsts: list[Row], cases: list[CaseText]) -> str:
    chosen = Counter(cases[row["case"]].estimator for row in firsts if row["trust"] == "trusted")
    if not chosen:
        return f"No estimator passes at any of the {len(firsts):,} points."
    (name, count), *others = chosen.most_common()
    text = f"Choose {name} at {count:,} of the {len(firsts):,} points"
    text += "".join(f", {other} at {times:,}" for other, times in others[:3])
    text += ". At each it passes, and none that passes is over 1% more accurate."
    if left := len(firsts) - chosen.total():
        text += f" At {left:,}, none passes."
    return text


def _choice(ranking: Row, summary: dict[str, Any], cases: list[CaseText]) -> Choice:
    first, *others = ranked = ranking["ranked"]
    best, states = cases[first["case"]], _telling_states(ranking, summary)
    units = {
        state: one_line(summary["cases"][best.index]["units"].get(state, "")) for state in states
    }
    header = ["Estimator", "Verdict", "Rms error over the first's"]
    header += [f"Rms error of {one_line(state)}" for state in states]
    rows = [[*header, "Mean square over the bound", "A step takes"]]
    for row in ranked:
        case, errors = cases[row["case"]], summary["cases"][row["case"]]["rmse"]
        ratio = "1" if row is first else _spanned(row.get("ratio"), row.get("interval"), "", "")
        cells = [
            with_unit(errors.get(state), unit) if row is first else _difference(row, state, unit)
            for state, unit in units.items()
        ]
        bound = case.scores[-1].value or NO_VALUE
        rows.append(
            [
                shortened(case.estimator, 40),
                _TRUST_WORDS[row["trust"]],
                ratio,
                *cells,
                bound,
                case.cost or NO_VALUE,
            ]
        )
    runs = max((row.get("paired_runs", 0) for row in others), default=0)
    note = (
        f"Below the first row, each error is a difference from it on the same {runs:,} runs, with "
        "its 95% interval. The ratio is a geometric mean over the states."
    )
    if len(states) < len(ranking["states"]):
        note += (
            f" These are the {len(states)} of {len(ranking['states']):,} states that differ most."
        )
    return Choice(f"Ranked at {best.point}" if best.point else "Ranked", rows, note if runs else "")


def _telling_states(ranking: Row, summary: dict[str, Any]) -> list[str]:
    """Those in which the estimators differ most, in their own order."""

    def spread(state: str) -> float:
        found = (summary["cases"][row["case"]]["rmse"].get(state) for row in ranking["ranked"])
        errors = [error for error in found if error]
        return float(max(errors) / min(errors)) if errors else 0.0

    chosen = sorted(ranking["states"], key=spread, reverse=True)[:_MOST_STATES]
    return [state for state in ranking["states"] if state in chosen]


def _difference(row: Row, state: str, unit: str) -> str:
    found = row.get("differences", {}).get(state)
    return _spanned(found["value"], found["interval"], unit, "+") if found else NO_VALUE


def _spanned(value: float | None, interval: Any, unit: str, plus: str) -> str:
    if value is None:
        return NO_VALUE
    text = (plus if value > 0 else "") + with_unit(value, unit)
    return text if None in interval else f"{text} ({number(interval[0])} to {number(interval[1])})"
