"""`graphkit match-pair`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import emit, matching_option
from graphkit.cli.engines import engine_options
from graphkit.cli.options import json_option, tie_break_options, time_limit_option
from graphkit.cli.seat_options import action_option, fair_option, limit_options
from graphkit.cli.sources import market_argument, save_matching, save_option

if TYPE_CHECKING:
    from graphkit.model.market import Market


@click.command("match-pair")
@market_argument
@click.argument("worker")
@click.argument("firm")
@action_option
@limit_options
@fair_option
@time_limit_option(60)
@tie_break_options
@engine_options
@matching_option
@save_option
@json_option
def match_pair(
    market: Market,
    worker: str,
    firm: str,
    save: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the fewest seats to change so that a worker gets a firm.

    \b
    Example:
      graphkit match-pair riverside Ada Hilltop --action both --budget 3
    """
    from graphkit.questions.match_pair.question import match_pair
    from graphkit.render.terminal import progress_bar

    with progress_bar() as progress:
        answer = match_pair(market, worker, firm, progress=progress, **options)
    if save:
        save_matching(answer.matching, save, f"match-pair {worker} {firm}", answer.changes)
    emit(answer, as_json)
