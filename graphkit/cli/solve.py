"""`graphkit solve`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from graphkit.cli.answering import emit, matching_option
from graphkit.cli.options import json_option, tie_break_options
from graphkit.cli.sources import market_argument, save_matching, save_option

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
@matching_option
@save_option
@json_option
def solve(
    market: Market,
    optimal: Optimal,
    tie_break: TieBreak,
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
    save_matching(answer.matching, save, f"solve --optimal {optimal}")
    emit(answer, as_json)
