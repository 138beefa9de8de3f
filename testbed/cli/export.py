"""`testbed export`."""

from pathlib import Path

import click

import testbed
from testbed.cli import options


@click.command()
@click.argument("results", type=click.Path(path_type=Path))
@click.option(
    "--format",
    "formats",
    multiple=True,
    type=click.Choice(["csv", "tex", "svg", "png"]),
    help="Repeat it for more. Default: all four.",
)
@options.out
@options.nothing_to_report
def export(results: Path, formats: tuple[str, ...], out: Path | None) -> None:
    """Write the tables and figures of an output folder as CSV, LaTeX, SVG or PNG."""
    folder = results.parent if results.is_file() else results
    out = out or options.default_folder(folder.resolve().name, "-export")
    found = testbed.Results.load(folder)
    paths = found.export(out, formats) if formats else found.export(out)
    click.echo(f"{len(paths):,} written to {out}")
