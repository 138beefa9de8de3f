"""The tables of one tuned estimator, each with its headings as the first row."""

from typing import Any

from reports.spelling import NO_VALUE, compact, number, one_line

Rows = list[list[str]]

_SCORE_TITLES = {"nis": "NIS", "whiteness": "whiteness", "nees": "NEES"}


def level_rows(case: dict[str, Any]) -> Rows:
    """The levels that were free, and then the entries of Q and R that follow from them."""
    rows = [["level", "before", "tuned", "95% interval"]]
    for name, level in case["levels"].items():
        rows.append([one_line(name), compact(level["start"]), *_with_interval(level)])
    for key in "QR":
        for name, entry in case[key]["diagonal"].items():
            if f"{key}.{name}" not in case["levels"] and (entry["value"] or entry["interval"]):
                rows.append([one_line(f"{key}.{name}"), "", *_with_interval(entry)])
    return rows


def score_rows(case: dict[str, Any]) -> Rows:
    stages = case["before"], case["after"]
    heights = (stage["log_likelihood"] for stage in stages)
    rows = [
        ["score", "before", "tuned"],
        ["log-likelihood", *(NO_VALUE if h is None else f"{round(h, 2):.10g}" for h in heights)],
    ]
    for name in case["after"]["scores"]:
        rows.append([_SCORE_TITLES[name], *(_verdict(stage["scores"][name]) for stage in stages)])
    return rows


def heading(case: dict[str, Any]) -> str:
    runs = case["runs"] - case["failed_runs"]
    where = f" in {runs:,} runs" if runs > 1 else ""
    return f"{one_line(case['estimator'])}, from {case['measurements']:,} measurements{where}"


def _with_interval(entry: dict[str, Any]) -> list[str]:
    if entry["interval"] is None:
        return [compact(entry["value"]), NO_VALUE]
    low, high = (end if end is None else compact(float(f"{end:.4g}")) for end in entry["interval"])
    return [compact(entry["value"]), f"{low} or more" if high is None else f"{low} to {high}"]


def _verdict(score: dict[str, Any]) -> str:
    value = score.get("value")
    return str(score["verdict"]) + ("" if value is None else f" ({number(value)})")
