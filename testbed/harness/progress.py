"""The progress bar."""

from typing import Any

from tqdm import tqdm


def progress_bar(runs: int, wanted: bool) -> "tqdm[Any]":
    """A bar on standard error, drawn only if that is a terminal."""
    return tqdm(total=runs, unit="run", leave=False, disable=None if wanted else True)
