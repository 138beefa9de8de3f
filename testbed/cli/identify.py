"""`testbed identify`."""

from pathlib import Path
from typing import Any

import click

import testbed
from testbed.cli import options
from testbed.plugins.own_packages import own_packages

_WINDOW: dict[str, Any] = {"type": float, "nargs": 2, "multiple": True, "metavar": "FROM TO"}


@click.command()
@click.argument("file")
@click.option("--aircraft", required=True, metavar="FILE", help="Mass, geometry and options.")
@options.channels
@click.option("--fit", **_WINDOW, help="Seconds to fit. Repeat it for more. Default: all.")
@click.option("--predict", **_WINDOW, help="Seconds to keep back and predict. Repeat it for more.")
@click.option("--controls", metavar="FILE", help="The FILED that goes with a FILEA and a FILEB.")
@options.time
@options.rate
@options.overrides_of("Change a key of the aircraft file, such as mass or terms.Cm.")
@options.out
@options.no_report
def identify(file: str, out: Path | None, no_report: bool, **choices: Any) -> None:
    """Find an aircraft's aerodynamic derivatives from a recorded flight."""
    out = out or options.default_folder(file, "-identify")
    found = testbed.identify(file, out=out, report=not no_report, **choices)
    with own_packages():
        from reports.identification.text import identification_text
    click.echo(identification_text(found.summary))
    click.echo(f"\nWritten to {out / ('result.json' if no_report else 'report.html')}")
