"""`testbed analyse`."""

from pathlib import Path
from typing import Any

import click

import testbed
from testbed.cli import options
from testbed.plugins.own_packages import own_packages


@click.command()
@click.argument("campaign")
@options.overrides
@options.out
@options.no_report
def analyse(campaign: str, out: Path | None, no_report: bool, **choices: Any) -> None:
    """Design a campaign's steady-state observers, and predict their errors without a run."""
    out = out or options.default_folder(campaign, "-analyse")
    analysis = testbed.analyse(campaign, out=out, report=not no_report, **choices)
    with own_packages():
        from reports.observers.text import analysis_text
    click.echo(analysis_text(analysis.summary))
    click.echo(f"\nWritten to {out / ('result.json' if no_report else 'report.html')}")
