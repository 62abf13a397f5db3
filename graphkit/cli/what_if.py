"""`graphkit what-if`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import emit, matching_option
from graphkit.cli.options import (
    NamedNumber,
    json_option,
    once_each,
    side_option,
    tie_break_options,
)
from graphkit.cli.sources import market_argument, save_matching, save_option

if TYPE_CHECKING:
    from graphkit.model.market import Market


@click.command("what-if")
@market_argument
@click.option(
    "--seats",
    type=NamedNumber(signed=True),
    multiple=True,
    required=True,
    callback=once_each,
    metavar="FIRM=+N",
    help="Seats to add (+N) or remove (-N). Repeatable.",
)
@side_option
@tie_break_options
@matching_option
@save_option
@json_option
def what_if(
    market: Market,
    seats: dict[str, int],
    save: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Change some seats, and see who moves.

    \b
    Example:
      graphkit what-if riverside --seats Hilltop=+2 --seats Meadow=-1
    """
    from graphkit.questions.what_if import what_if

    answer = what_if(market, seats, **options)
    save_matching(answer.matching, save, f"what-if --optimal {answer.optimal}", answer.changes)
    emit(answer, as_json)
