"""`testbed suite`."""

from pathlib import Path
from typing import Any

import click

import testbed
from testbed.cli import options
from testbed.plugins.own_packages import own_packages


@click.command()
@click.option(
    "--scenario", "scenarios", multiple=True, metavar="NAME", help="Only this. Repeat it for more."
)
@click.option(
    "--estimator",
    "estimators",
    multiple=True,
    metavar="NAME",
    help="Only this, which may be FILE.py:Name. Repeat it for more.",
)
@options.runs
@options.seed
@options.workers
@options.out
@options.no_report
def suite(out: Path | None, no_report: bool, **choices: Any) -> None:
    """Run every estimator on every built-in scenario that it fits."""
    out = out or options.default_folder("suite")
    found = testbed.suite(out=out, report=not no_report, progress=True, **choices)
    with own_packages():
        from reports.suite import text
    click.echo(text(found.summary))
    click.echo(f"\nWritten to {out / ('result.json' if no_report else 'report.html')}")
