"""The command `testbed regress`."""

from pathlib import Path
from typing import Any

import click

import testbed
from testbed.cli import options
from testbed.plugins.own_packages import own_packages


@click.command()
@click.argument("file")
@click.option("--y", required=True, metavar="COL", help="The column to explain.")
@click.option(
    "--x",
    multiple=True,
    metavar="TERM",
    help="A candidate: a column, alpha^2 or alpha*q. Repeat it for more. Default: the other "
    "columns but time.",
)
@click.option("--hold", multiple=True, metavar="TERM", help="A term that always stays.")
@click.option("--start-with", multiple=True, metavar="TERM", help="A term that is in at first.")
@click.option("--all", "all_terms", is_flag=True, help="Fit every term, and choose nothing.")
@click.option("--degree", type=int, metavar="N", help="Add powers and products up to this degree.")
@click.option("--no-intercept", is_flag=True, help="Leave out the constant term.")
@click.option("--f-enter", type=float, metavar="F", help="Least partial F to enter. Default: 4.")
@click.option("--f-leave", type=float, metavar="F", help="Least to stay. Default: as to enter.")
@click.option(
    "--f-test",
    type=click.Choice(["plain", "coloured"]),
    help="The standard error behind the partial F. Default: plain.",
)
@click.option("--min-gain", type=float, metavar="SHARE", help="Least R² that a term must bring.")
@click.option(
    "--method",
    type=click.Choice(["householder", "normal"]),
    help="Householder QR (the default), or the normal equations.",
)
@options.time
@options.rate
@click.option("--from", "start", type=float, metavar="SECONDS", help="Use no earlier rows.")
@click.option("--to", "end", type=float, metavar="SECONDS", help="Use no later rows.")
@options.out
@options.nothing_to_report
def regress(file: str, y: str, no_intercept: bool, out: Path | None, **choices: Any) -> None:
    """Choose and fit the terms that explain a column, by stepwise regression."""
    out = out or options.default_folder(file, "-regress")
    given = {name: value for name, value in choices.items() if value is not None}
    result = testbed.regress(file, y, intercept=not no_intercept, out=out, **given)
    with own_packages():
        from reports.regression_text import regression_text
    click.echo(regression_text(y, result.as_json()))
    click.echo(f"\nWritten to {out / 'result.json'}")
