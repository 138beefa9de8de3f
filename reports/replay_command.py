"""The command that repeats one run of a campaign."""

import shlex
from typing import Any

from reports.spelling import toml_value


def replay_command(summary: dict[str, Any], case: dict[str, Any], which: Any = None) -> str:
    """Repeats the run `which`, or else the first that failed. Empty unless runs were simulated."""
    which = which or next(iter(case["failures"]), None)
    if summary["command"] != "run" or not which:
        return ""
    run, seed = which["run"], which["seed"]
    settings = {
        key: value
        for key, value in (summary["overrides"] | case["point"]).items()
        if key not in ("runs", "seed")
    }
    # A mapping has no name to give on a command line, and TOML has no word for None.
    if summary["source"] is None or None in settings.values():
        campaign = "campaign" if summary["source"] is None else repr(summary["source"])
        overrides = f", overrides={settings!r}" if settings else ""
        return f"testbed.replay({campaign}, {run}, seed={seed}{overrides})"
    words = ["testbed", "run", summary["source"], "--replay", str(run), "--seed", str(seed)]
    for key, value in settings.items():
        words += ["--set", f"{key}={toml_value(value)}"]
    return shlex.join(words)
