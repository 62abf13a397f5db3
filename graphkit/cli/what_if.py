"""`graphkit what-if`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.options import (
    NamedNumber,
    emit,
    json_option,
    once_each,
    output_option,
    side_option,
    tie_break_options,
)
from graphkit.cli.sources import deliver, market_argument, save_option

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
@output_option
@save_option
@json_option
def what_if(
    market: Market,
    seats: dict[str, int],
    output: Path | None,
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
    deliver(answer.matching, output, save, f"what-if --optimal {answer.optimal}", answer.changes)
    emit(answer, as_json)
