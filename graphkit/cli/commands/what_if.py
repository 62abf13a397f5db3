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
    time_limit_option,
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
@click.option("--withdraw", multiple=True, metavar="WORKER", help="Who leaves. Repeatable.")
@side_option
@time_limit_option(60)
@tie_break_options
@by_option
@matching_option
@save_option
@json_option
def what_if(market: Market, seats: dict[str, int], save: str | None, as_json: bool, **options: Any) -> None:
    """Change some seats or withdraw some workers, and see who moves.

    The time limit is for a market with couples or minimums.

    \b
    Example:
      graphkit what-if riverside --seats Hilltop=+2 --seats Meadow=-1
    """
    from graphkit.model.abilities import Ability
    from graphkit.questions.what_if.question import what_if
    from graphkit.render.terminal import progress_bar

    if not (seats or options["supervisors"] or options["withdraw"]):
        raise click.UsageError("Missing option '--seats'.")
    if save and options["supervisors"]:
        raise click.UsageError("a saved allocation cannot remember --supervisor; write it with --output")
    with progress_bar() as progress:
        answer = what_if(market, seats, progress=progress, **options)
    note = f"what-if --optimal {answer.optimal}" if market.allows(Ability.PROPOSING) else "what-if"
    save_matching(answer.matching, save, note, answer.changes, answer.matching_caveat())
    emit(answer, as_json)
