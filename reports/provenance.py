"""What a report says of how its results were made."""

from typing import Any

from reports.spelling import one_line, shortened, toml_pair

_LONGEST_LINE = 1000
_LABELS = {"source": "Campaign", "data": "Data", "truth": "Truth", "seed": "Seed"}


def description(summary: dict[str, Any]) -> str:
    """The campaign's own words. They tell of its simulation, so recorded data gets none."""
    if summary["command"] not in ("run", "analyse"):
        return ""
    return one_line(summary["campaign"].get("description") or "")


def facts(summary: dict[str, Any]) -> dict[str, str]:
    """Clock times are left out, so that equal campaigns give equal reports."""
    overrides = (_line(key, value) for key, value in summary["overrides"].items())
    found = {
        "Command": f"testbed {summary['command']}",
        **{label: summary.get(key) for key, label in _LABELS.items()},
        "Overrides": ", ".join(overrides) or None,
        "Versions": ", ".join(f"{name} {each}" for name, each in summary["versions"].items()),
    }
    return {label: one_line(value) for label, value in found.items() if value is not None}


def campaign_toml(summary: dict[str, Any]) -> str:
    """The resolved campaign, with very long values cut short. Empty if there was none."""
    campaign = dict(summary["campaign"] or {})
    tables = [
        ("[parameters]", campaign.pop("parameters", None)),
        *(("[[estimator]]", table) for table in campaign.pop("estimator", ())),
        ("[sweep]", campaign.pop("sweep", None)),
    ]
    blocks = [_lines(campaign), *(f"{head}\n{_lines(table)}" for head, table in tables if table)]
    return "\n\n".join(blocks)


def _lines(table: dict[str, Any]) -> str:
    return "\n".join(_line(key, value) for key, value in table.items() if value not in (None, ""))


def _line(key: str, value: Any) -> str:
    line = f"{key} unset" if value is None else toml_pair(key, value)
    if len(line) <= _LONGEST_LINE:
        return line
    return f"{shortened(line, 200)}  # in full in summary.json"
