"""Where a campaign's files are, in a process that was sent copies of them."""

from pathlib import Path

# From each path as the campaign spells it to its copy. Empty on the campaign's own machine.
copies: dict[Path, Path] = {}


def located(path: Path) -> Path:
    return copies.get(path, path)
