"""`graphkit solve`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import by_option, emit, matching_option
from graphkit.cli.engines import engine_options
from graphkit.cli.options import json_option, tie_break_options, time_limit_option
from graphkit.cli.reading import note_mechanism
from graphkit.cli.sources import market_argument, save_matching, save_option
from graphkit.model.mechanisms import ASSIGNMENT_MECHANISMS

if TYPE_CHECKING:
    from graphkit.model.market import Market


@click.command()
@market_argument
@click.option(
    "--optimal",
    type=click.Choice(["workers", "firms", "egalitarian", "min-regret", "median", "largest"]),
    default="workers",
    show_default=True,
    help="Best for one side, least sum or least largest of both sides' ranks, median, or with ties the most placed.",
)
@click.option(
    "--mechanism",
    type=click.Choice(["deferred-acceptance", "boston", "top-trading-cycles", "eadam", *ASSIGNMENT_MECHANISMS]),
    default="deferred-acceptance",
    show_default=True,
    callback=note_mechanism,
    help="Only deferred acceptance is always stable. The last three place the most, and need no rankings by firms.",
)
@time_limit_option(60)
@tie_break_options
@engine_options
@by_option
@matching_option
@save_option
@json_option
def solve(market: Market, save: str | None, as_json: bool, **options: Any) -> None:
    """Find a stable matching, or run another mechanism.

    The time limit is for --optimal largest, and for a market with couples or minimums, which may have no stable
    matching. You then get the nearest, and the seats that would give one. A best assignment searches only with those,
    or with workers kept apart.

    \b
    Example:
      graphkit solve riverside --optimal firms --output results.xlsx
    """
    from graphkit.questions.solve.question import solve
    from graphkit.render.terminal import progress_bar

    with progress_bar() as progress:
        answer = solve(market, progress=progress, **options)
    how = f"--optimal {answer.optimal}" if answer.optimal else f"--mechanism {answer.mechanism}"
    note = "solve" if answer.mechanism == "search" else f"solve {how}"
    save_matching(answer.matching, save, note, caveat=answer.matching_caveat())
    emit(answer, as_json)
