"""The command `testbed differentiate`."""

from pathlib import Path
from typing import Any

import click

import testbed
from testbed.cli import options
from testbed.plugins.own_packages import own_packages


@click.command()
@click.argument("data", metavar="FILE")
@click.option(
    "--column",
    "columns",
    required=True,
    multiple=True,
    metavar="COL",
    help="A column to differentiate. Repeat it for more.",
)
@options.time
@click.option("--time-unit", metavar="UNIT", help="Such as ms. Default: the file's, or else s.")
@options.rate
@click.option(
    "--angle", "angles", multiple=True, metavar="COL[:deg]", help="A column that wraps around."
)
@click.option("--lag", type=int, metavar="SAMPLES", help="Default: five time constants.")
@click.option("--order", type=int, help="Integrators in the model, 3 to 6. Default: the likeliest.")
@click.option("--measurement-sigma", type=float, help="The noise on a sample, if it is known.")
@click.option("--process-density", type=float, help="The model's driving noise. Needs --order.")
@click.option(
    "--tuning",
    type=click.Choice(["likelihood", "autocorrelation"]),
    default="likelihood",
    show_default=True,
    help="How the noise levels are found.",
)
@click.option("--keep-repeats", is_flag=True, help="Repeated values are readings of their own.")
@options.out
@options.nothing_to_report
def differentiate(data: str, out: Path | None, **choices: Any) -> None:
    """Smooth columns of a table, and give their first two derivatives."""
    out = out or options.default_folder(data, "-differentiate")
    result = testbed.differentiate(data, out=out, progress=True, **choices)
    with own_packages():
        from reports.derivatives_text import derivatives_text
    click.echo(derivatives_text(result.summary))
    click.echo(f"\nWritten to {out / 'estimates.csv'}")
