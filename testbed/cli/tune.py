"""`testbed tune`."""

from pathlib import Path
from typing import Any

import click

import testbed
from testbed.cli import options
from testbed.plugins.own_packages import own_packages


@click.command()
@click.argument("campaign")
@click.option("--data", metavar="FILE", help="Recorded measurements, in place of simulated runs.")
@click.option(
    "--each/--common",
    default=None,
    help="A level for each state and channel, or one factor on Q and one on R. Default: the "
    "factors, unless recorded data on 'linear' contradict them.",
)
@options.channels
@options.time
@options.rate
@click.option(
    "--start",
    type=float,
    metavar="SECONDS",
    help="When the prior holds. Default: 0, or a step before a record that starts far from 0.",
)
@options.runs
@options.seed
@options.overrides
@options.out
@options.no_report
def tune(campaign: str, out: Path | None, no_report: bool, **choices: Any) -> None:
    """Find Q and R by maximum likelihood, and write the campaign with them."""
    out = out or options.default_folder(campaign, "-tune")
    tuning = testbed.tune(campaign, out=out, report=not no_report, progress=True, **choices)
    with own_packages():
        from reports.tuning.text import tuning_text
    click.echo(tuning_text(tuning.summary))
    beside = "result.json" if no_report else "report.html"
    click.echo(f"\nWritten to {out / 'tuned.toml'} and {out / beside}")
    if not all(case["converged"] for case in tuning.cases):
        raise SystemExit(1)
