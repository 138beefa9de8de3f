"""A summary's cases as flat rows, for a data frame or a table."""

from typing import Any


def case_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """None stands for a figure that a case does not have."""
    rows = [_row(case) for case in summary["cases"]]
    for row, seconds in zip(rows, summary.get("step_seconds", ()), strict=False):
        row["step_seconds"] = seconds
    for ranking in summary.get("rankings", ()):
        for rank, found in enumerate(ranking["ranked"], start=1):
            row = rows[found["case"]]
            row |= {"rank": rank, "trust": found["trust"]}
            if "ratio" in found:
                row |= _with_interval("rms_ratio", found["ratio"], found["interval"])
            for state, difference in found.get("differences", {}).items():
                row |= _with_interval(f"difference.{state}", *difference.values())
    columns = dict.fromkeys(name for row in rows for name in row)
    return [columns | row for row in rows]


def _row(case: dict[str, Any]) -> dict[str, Any]:
    row = {"estimator": case["estimator"]} | {f"point.{k}": v for k, v in case["point"].items()}
    row |= {"runs": case["runs"], "failed_runs": case["failed_runs"]}
    for name, score in case["scores"].items():
        row[f"{name}.verdict"] = score["verdict"]
        row |= _with_interval(name, score["value"], score["interval"])
    row["cause"] = next((each["cause"] for each in case.get("diagnosis", ())), None)
    return row | {f"rmse.{state}": error for state, error in case["rmse"].items()}


def _with_interval(name: str, value: Any, interval: Any) -> dict[str, Any]:
    low, high = interval or (None, None)
    return {name: value, f"{name}.low": low, f"{name}.high": high}
