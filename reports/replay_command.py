"""The command that repeats one run of a campaign."""

import shlex
from typing import Any

from reports.spelling import toml_value


def replay_command(summary: dict[str, Any], case: dict[str, Any]) -> str:
    """Repeats the case's first failed run. It is empty where the runs were not simulated."""
    if summary["command"] != "run" or not case["failures"]:
        return ""
    run, seed = case["failures"][0]["run"], case["failures"][0]["seed"]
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
