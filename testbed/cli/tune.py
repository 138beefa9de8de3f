"""`testbed tune`."""

import click

tune = click.Command("tune")
