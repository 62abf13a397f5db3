"""`graphkit generate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.destinations import MARKET, replace_files_option, write_market_to

if TYPE_CHECKING:
    from graphkit.questions.generate.question import Distribution

_POSITIVE: dict[str, Any] = {"type": click.IntRange(min=1), "metavar": "N", "show_default": True}


@click.command()
@click.argument("destination", type=MARKET, metavar="DEST")
@click.option(
    "--kind",
    type=click.Choice(["uniform", "correlated", "master-list"]),
    default="correlated",
    show_default=True,
    help="Independent lists; popular firms and a noisy common score; or one order for all firms.",
)
@click.option("--workers", default=1000, help="How many workers.", **_POSITIVE)
@click.option("--firms", default=40, help="How many firms.", **_POSITIVE)
@click.option("--list-length", default=10, help="How many firms each worker lists.", **_POSITIVE)
@click.option("--seats", type=click.IntRange(min=0), metavar="N", help="In all. Default: 95% of the workers.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="The same seed, the same market.")
@replace_files_option
def generate(destination: Path, kind: Distribution, replace: bool, **sizes: Any) -> None:
    """Write a random market.

    DEST is a folder for three CSV files, or a .yaml or .json file.

    \b
    Example:
      graphkit generate town --workers 10000 --firms 200 --seed 1
    """
    from graphkit.model.text.description import count
    from graphkit.questions.generate.question import generate
    from graphkit.render.terminal import print_blocks

    market = generate(kind, **sizes)
    write_market_to(destination, market, replace)
    size = f"{count(len(market.workers), 'worker')}, {count(len(market.firms), 'firm')}"
    print_blocks([f"Wrote {destination}: {size} and {count(market.seats, 'seat')}."])
