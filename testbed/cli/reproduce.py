"""`testbed reproduce`."""

import sys
from pathlib import Path

import click

import testbed
from testbed.cli import options
from testbed.plugins.own_packages import own_packages


@click.command()
@click.argument("name", required=False)
@options.out
@options.no_report
def reproduce(name: str | None, out: Path | None, no_report: bool) -> None:
    """Recompute the results of the five source reports, or of one.

    NAME is falling_object, aircraft, smack, mopid or observer.
    """
    out = out or options.default_folder("reproduce")
    found = testbed.reproduce(name, out=out, report=not no_report, progress=True)
    with own_packages():
        from reports.published import text
    click.echo(text(found.summary))
    click.echo(f"\nWritten to {out / ('result.json' if no_report else 'report.html')}")
    if not found.passed:
        sys.exit(1)
