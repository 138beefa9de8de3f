"""`testbed compare`."""

import sys
from pathlib import Path
from typing import Any

import click

import testbed
from testbed.cli import options
from testbed.plugins.own_packages import own_packages


def _share(context: Any, option: Any, text: str) -> float:
    is_percentage = text.strip().endswith("%")
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a share, such as 2% or 0.02") from None
    if number >= 1 and not is_percentage:  # Read as a share, it would let everything through.
        raise click.BadParameter(f"write {text}% or {number / 100:g}, if that is what you mean")
    return number / 100 if is_percentage else number


@click.command()
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@click.option(
    "--tolerance",
    default="0",
    metavar="SHARE",
    callback=_share,
    help="The rise in rms error to accept, as 2% or 0.02. Default: none.",
)
@options.junit
@options.out
@options.no_report
def compare(
    old: Path, new: Path, tolerance: float, junit: Path | None, out: Path | None, no_report: bool
) -> None:
    """Compare two output folders, and exit 1 if NEW is significantly worse."""
    from testbed.comparison.folder import results_folder

    old, new = results_folder(old), results_folder(new)
    out = out or options.default_folder(new.resolve().name, "-compare")
    options.check_junit(junit, out)
    comparison = testbed.compare(old, new, tolerance=tolerance, out=out, report=not no_report)
    if junit:
        comparison.write_junit(junit)
    with own_packages():
        from reports.comparison.text import comparison_text
    click.echo(comparison_text(comparison.summary))
    click.echo(f"\nWritten to {out / ('result.json' if no_report else 'report.html')}")
    if not comparison.passed:
        sys.exit(1)
