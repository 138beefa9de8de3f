"""The samples of each format version."""

from pathlib import Path

FORMAT_1 = Path(__file__).parents[1] / "stored" / "format_1"


def keys_of(value, path=""):
    """Each key with those above it, as in ".modes.onset.time"."""
    if isinstance(value, list):
        return {key for each in value for key in keys_of(each, path)}
    pairs = value.items() if isinstance(value, dict) else ()
    return {path}.union(*(keys_of(each, f"{path}.{key}") for key, each in pairs))
