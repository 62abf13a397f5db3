"""`graphkit what-if`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import by_option, emit, matching_option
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


_SIGNED: dict[str, Any] = {"type": NamedNumber(signed=True), "multiple": True, "callback": once_each}


@click.command("what-if")
@market_argument
@click.option(
    "--seats",
    metavar="FIRM=+N",
    help="Seats to add (+N) or remove (-N); FIRM/POOL names a pool. Repeatable.",
    **_SIGNED,
)
@click.option("--supervisor", "supervisors", metavar="NAME=+N", help="The same for a supervisor's capacity.", **_SIGNED)
@side_option
@tie_break_options
@by_option
@matching_option
@save_option
@json_option
def what_if(market: Market, seats: dict[str, int], save: str | None, as_json: bool, **options: Any) -> None:
    """Change some seats, and see who moves.

    \b
    Example:
      graphkit what-if riverside --seats Hilltop=+2 --seats Meadow=-1
    """
    from graphkit.questions.what_if.question import what_if

    if not seats and not options["supervisors"]:
        raise click.UsageError("Missing option '--seats'.")
    if save and options["supervisors"]:
        raise click.UsageError("a saved allocation cannot remember --supervisor; write it with --output")
    answer = what_if(market, seats, **options)
    save_matching(answer.matching, save, f"what-if --optimal {answer.optimal}", answer.changes)
    emit(answer, as_json)
