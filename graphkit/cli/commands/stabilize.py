"""`graphkit stabilize`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import emit, matching_option
from graphkit.cli.engines import engine_options
from graphkit.cli.options import json_option, tie_break_options, time_limit_option
from graphkit.cli.seat_options import action_option, fair_option, limit_options
from graphkit.cli.sources import market_argument, open_allocation, save_matching, save_option, stored_name

if TYPE_CHECKING:
    from graphkit.model.market import Market


@click.command()
@market_argument
@click.argument("allocation", required=False)
@action_option
@click.option("--keep-all", is_flag=True, help="Drop nobody. Otherwise some workers may lose their place.")
@limit_options
@fair_option
@time_limit_option(60)
@tie_break_options
@engine_options
@matching_option
@save_option
@json_option
def stabilize(market: Market, allocation: str | None, save: str | None, as_json: bool, **options: Any) -> None:
    """Find the fewest seats to change so that an allocation is stable.

    ALLOCATION is a worker,firm table, or the name of an allocation stored with the market.
    Without it, find the fewest so that some matching is stable, which couples or minimums can prevent.

    \b
    Example:
      graphkit stabilize riverside published --action both --keep-all
    """
    from graphkit.questions.stabilize.question import stabilize
    from graphkit.render.terminal import progress_bar

    target = None if allocation is None else open_allocation(allocation, market, stored_name())
    with progress_bar() as progress:
        answer = stabilize(market if target is None else target.market, target, progress=progress, **options)
    save_matching(answer.matching, save, "stabilize", answer.changes)
    emit(answer, as_json)
