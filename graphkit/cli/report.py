"""`graphkit report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphkit.cli.destinations import PAGE
from graphkit.cli.options import tie_break_options
from graphkit.cli.sources import market_argument, open_allocation, stored_name

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.ties import TieBreak


@click.command()
@market_argument
@click.option("--allocation", metavar="ALLOCATION", help="Audit this table, or this stored allocation.")
@click.option("--pair", nargs=2, metavar="WORKER FIRM", help="Show what it takes to place WORKER at FIRM.")
@click.option("--anonymize", is_flag=True, help="Replace the workers' ids with random aliases.")
@tie_break_options
@click.option("--output", type=PAGE, required=True, metavar="FILE.html", help="Where to write the page.")
@click.pass_context
def report(
    ctx: click.Context,
    market: Market,
    allocation: str | None,
    pair: tuple[str, str] | None,
    anonymize: bool,
    tie_break: TieBreak,
    output: Path,
) -> None:
    """Write a page to read, explore and send on: one HTML file that works offline.

    \b
    Example:
      graphkit report riverside --output riverside.html
    """
    from graphkit.render.report import write_page
    from graphkit.render.terminal import print_blocks

    given = None if allocation is None else open_allocation(allocation, market, stored_name())
    write_page(market, output, given, pair, anonymize, ctx.params["source"], tie_break, _input_flags(ctx))
    print_blocks([f"Wrote {output}. Open it in a browser; it needs no network."])


def _input_flags(ctx: click.Context) -> dict[str, str | None]:
    """The flags given that say what to read and how. A switch has no value."""
    given = {"allocation": ctx.params["allocation"], **ctx.meta["graphkit.reading"]}
    return {f"--{name}": None if value is True else value for name, value in given.items() if value}
