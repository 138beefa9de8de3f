"""A case's estimated constants as the rows of a table."""

from typing import Any

from reports.spelling import NO_VALUE, number, one_line

_MOST_ROWS = 80
_TITLES = {
    "true": "True",
    "mean": "Estimate",
    "scatter": "Scatter",
    "sigma": "Claimed σ",
    "sigma_white": "σ if white",
}


def constant_rows(constants: dict[str, dict[str, Any]]) -> list[list[str]]:
    """The header, then each constant that some run selected. Empty columns are left out."""
    shown = [(name, each) for name, each in constants.items() if each["selected"]][:_MOST_ROWS]
    if not shown:
        return []
    columns = [["Constant", *(one_line(name) for name, _ in shown)]]
    if any(each["selected"] < 1 for _, each in shown):
        columns.append(["Selected", *(f"{each['selected']:.1%}" for _, each in shown)])
    columns += [
        [title, *(number(each[key]) for _, each in shown)] for key, title in _TITLES.items()
    ]
    columns.append(["Unit", *(one_line(each["unit"]) or NO_VALUE for _, each in shown)])
    filled = (column for column in columns if set(column[1:]) != {NO_VALUE})
    return [list(row) for row in zip(*filled, strict=True)]
