"""`graphkit mechanisms`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.options import json_option, tie_break_options
from graphkit.cli.sources import market_argument

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.ties import TieBreak


@click.command()
@market_argument
@click.option("--assignments", is_flag=True, help="Add best-overall, most-firsts and generous.")
@tie_break_options
@tables_option
@json_option
def mechanisms(market: Market, assignments: bool, tie_break: TieBreak, as_json: bool) -> None:
    """Set deferred acceptance, Boston, top trading cycles and EADAM side by side.

    \b
    Example:
      graphkit mechanisms riverside --output mechanisms.xlsx
    """
    from graphkit.questions.mechanisms.question import compare_mechanisms

    emit(compare_mechanisms(market, tie_break=tie_break, assignments=assignments), as_json)
