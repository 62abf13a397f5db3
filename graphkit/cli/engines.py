"""The flags that choose an engine."""

import click

from graphkit.cli.options import Command


def engine_options(command: Command) -> Command:
    """Add `--engine` and `--cross-check`; the command receives `engine` and `cross_check`."""
    engine = click.option(
        "--engine",
        type=click.Choice(["default", "networkx"]),
        default="default",
        help="networkx is a slower second opinion, for markets of modest size.",
    )
    cross_check = click.option("--cross-check", is_flag=True, help="Run both engines, and answer only if they agree.")
    return engine(cross_check(command))
