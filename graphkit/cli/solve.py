"""`graphkit solve`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphkit.cli.options import emit, json_option, output_option, tie_break_options
from graphkit.cli.sources import deliver, market_argument, save_option

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.ties import TieBreak
    from graphkit.questions.solve import Optimal


@click.command()
@market_argument
@click.option(
    "--optimal",
    type=click.Choice(["workers", "firms", "egalitarian", "min-regret"]),
    default="workers",
    show_default=True,
    help="Best for one side, or the least sum or least largest of both sides' ranks.",
)
@tie_break_options
@output_option
@save_option
@json_option
def solve(
    market: Market,
    optimal: Optimal,
    tie_break: TieBreak,
    output: Path | None,
    save: str | None,
    as_json: bool,
) -> None:
    """Find a stable matching.

    \b
    Example:
      graphkit solve riverside --optimal firms --output placements.csv
    """
    from graphkit.questions.solve import solve

    answer = solve(market, optimal=optimal, tie_break=tie_break)
    deliver(answer.matching, output, save, f"solve --optimal {optimal}")
    emit(answer, as_json)
