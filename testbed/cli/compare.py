"""`testbed compare`."""

import click

compare = click.Command("compare")
