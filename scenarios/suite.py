"""The scenarios of `testbed suite`: small, and where there is a choice, with a drawn truth."""

import tomllib
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent / "campaigns"


def _campaign(name: str, title: str, runs: int, **changes: Any) -> dict[str, Any]:
    """The scenario of a built-in campaign, with some of its parameters changed."""
    keys = tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    kept = {key: keys[key] for key in ("scenario", "score_from") if key in keys}
    return kept | {"title": title, "runs": runs, "parameters": keys.get("parameters", {}) | changes}


_BEAM = {"frequencies": _FOLDER / "beam_modes.csv", "shapes": _FOLDER / "beam_shapes.csv"}

CAMPAIGNS = {
    "falling_object": _campaign("falling_object", "An object falls with drag", 400, duration=10.0),
    "linear": _campaign("linear", "A constant-velocity tracker", 200, steps=100),
    "aircraft": _campaign("aircraft_drawn", "An aircraft that obeys the model", 40, duration=4.0),
    "manoeuvres": _campaign("aircraft_derivatives", "An aircraft flies test inputs", 20),
    "rising_turn": _campaign("rising_turn_drawn", "A rising turn in wind", 100, duration=30.0),
    "dast": _campaign("dast", "A wing on its way to flutter", 24, duration=12.0),
    "f16": _campaign("f16", "Two modes in turbulence", 24, duration=20.0),
    "modal": _campaign("modal", "Two modes, of which one jumps", 24, duration=12.0),
    "space_station": _campaign("space_station", "Four modes of a space station", 24, steps=6000),
    "structure": _campaign("structure", "A cantilever", 24, steps=4000, **_BEAM),
    "state_space": _campaign("state_space", "Two masses on springs", 40, steps=1400),
}

# These fit, but would take far longer than all the rest together.
CAMPAIGNS["manoeuvres"]["too_slow"] = ["ukf"]
for _name in ("dast", "f16", "modal"):
    CAMPAIGNS[_name]["too_slow"] = ["smack", "ukf"]
