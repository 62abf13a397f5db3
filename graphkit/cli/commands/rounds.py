"""`graphkit waitlists` and `next-round`."""

from __future__ import annotations

from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import by_option, emit, matching_option, tables_option
from graphkit.cli.options import FILE, Command, NamedNumber, json_option, once_each, tie_break_options
from graphkit.cli.sources import market_argument, open_allocation, save_matching, save_option, stored_name

if TYPE_CHECKING:
    from graphkit.model.market import Market


def round_change_options(command: Command) -> Command:
    """Add `--withdraw`, `--seats` and `--changes`, below `market_argument`; the command receives the first two."""

    @click.option("--withdraw", multiple=True, metavar="WORKER", help="Who has left. Repeatable.")
    @click.option(
        "--seats",
        type=NamedNumber(signed=True),
        multiple=True,
        callback=once_each,
        metavar="FIRM=+N",
        help="Seats added (+N) or removed (-N); FIRM/POOL names a pool. Repeatable.",
    )
    @click.option("--changes", type=FILE, multiple=True, help="A table of withdrawals or seat changes. Repeatable.")
    @wraps(command)
    def with_changes(
        *, withdraw: tuple[str, ...], seats: dict[str, int], changes: tuple[Path, ...], **rest: Any
    ) -> Any:
        from graphkit.cli.reading import announced
        from graphkit.model.errors import Fault, InputError

        for path in changes:
            from graphkit.files.round_changes import round_changes_from

            with announced(path) as reading:
                read = round_changes_from(path, rest["market"], reading)
            if twice := seats.keys() & read.seats.keys():
                raise InputError(Fault(f"the seats of {min(twice)!r} are changed here and elsewhere too", str(path)))
            withdraw, seats = (*withdraw, *read.withdraw), seats | read.seats
        return command(withdraw=withdraw, seats=seats, **rest)

    return with_changes


@click.command()
@market_argument
@click.argument("allocation", required=False)
@click.option("--worker", metavar="WORKER", help="Just this one's positions.")
@click.option("--firm", metavar="FIRM", help="Just this one's list.")
@click.option("--prices", is_flag=True, help="Add the fewest seats that would admit each.")
@tie_break_options
@tables_option
@json_option
def waitlists(market: Market, allocation: str | None, as_json: bool, **options: Any) -> None:
    """List who is waiting at each firm, in order.

    Without ALLOCATION, the lists are those of the worker-optimal matching.

    \b
    Example:
      graphkit waitlists riverside --prices --output waitlists.xlsx
    """
    from graphkit.questions.waitlists.question import waitlists

    given = None if allocation is None else open_allocation(allocation, market, stored_name())
    emit(waitlists(market if given is None else given.market, given, **options), as_json)


@click.command("next-round")
@market_argument
@click.argument("allocation")
@round_change_options
@tie_break_options
@by_option
@matching_option
@save_option
@json_option
def next_round(market: Market, allocation: str, save: str | None, as_json: bool, **options: Any) -> None:
    """Refill seats after withdrawals, late applications or seat changes; nobody loses a place.

    Everyone in MARKET who holds no place takes part, so add late applicants to the market first.

    \b
    Example:
      graphkit next-round riverside published --withdraw Ada --seats Hilltop=+1 --save second
    """
    from graphkit.questions.next_round.question import next_round
    from graphkit.render.terminal import print_notice

    given = open_allocation(allocation, market, stored_name())
    answer = next_round(given.market, given, **options)
    save_matching(answer.matching, save, f"round {answer.number}, after {Path(allocation).name}")
    emit(answer, as_json)
    if answer.matching.edits and not (save or as_json):
        print_notice("Only --save NAME and --output FILE.json remember withdrawals and seats for the next round.")
