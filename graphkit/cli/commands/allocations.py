"""`graphkit allocation`."""

from __future__ import annotations

from pathlib import Path

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.commands.markets import yes_option
from graphkit.cli.destinations import MATCHING
from graphkit.cli.options import json_option
from graphkit.cli.reading import read_allocation_path, read_stored, reading_options
from graphkit.cli.sources import current_store


@click.group()
def allocation() -> None:
    """Keep allocations (who was placed where) with a stored market.

    Any command that takes ALLOCATION takes the name of a stored one.

    \b
    Example:
      graphkit allocation list riverside
    """


@allocation.command("import")
@click.argument("market")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--name", required=True, metavar="NAME", help="What other commands will call the allocation.")
@click.option("--date", metavar="YYYY-MM-DD", help="When it was made. Default: today.")
@click.option("--note", default="", help="Where it came from, or anything else.")
@click.option("--replace", is_flag=True, help="Replace an allocation of that name.")
@click.option("--leave-out", multiple=True, metavar="COLUMN", help="A column not to store. Repeat it for more.")
@click.option("--anonymize", is_flag=True, help="Leave out all the other columns, such as names. Ids stay.")
@reading_options
def import_allocation(
    market: str,
    file: Path,
    name: str,
    date: str | None,
    note: str,
    replace: bool,
    leave_out: tuple[str, ...],
    anonymize: bool,
) -> None:
    """Store a worker,firm table, with its other columns.

    It need not be stable, within capacity or acceptable: `audit` reports those things.

    \b
    Example:
      graphkit allocation import riverside placements.csv --name published --date 2024-03-31
    """
    from graphkit.model.errors import InputError
    from graphkit.model.text.description import listed
    from graphkit.render.terminal import print_blocks, print_notice

    store = current_store()
    matching = read_allocation_path(file, read_stored(market, store.get))
    headings = list(matching.stated.columns)
    if unknown := [heading for heading in leave_out if heading not in headings]:
        known = listed(list(map(repr, headings)), 30) or "none"
        raise InputError(f"the allocation has no other column {unknown[0]!r:.200} to leave out; it has {known}")
    matching = matching.stating(matching.stated.without(headings if anonymize else leave_out))
    store.put_allocation(market, name, matching, date=date, note=note, replace=replace)
    workers = matching.market.words.count_workers(len(matching.market.workers))
    print_blocks([f"Stored allocation {name} with {market}: {len(matching):,} of {workers} placed."])
    if matching.stated and (kept := store.get_allocation(market, name).stated):
        print_notice(
            f"It keeps {listed(list(map(repr, kept.columns)), 30)}. "
            "--leave-out COLUMN keeps one out of the store, and --anonymize all of them."
        )


@allocation.command("list")
@click.argument("market")
@tables_option
@json_option
def list_allocations(market: str, as_json: bool) -> None:
    """List a market's allocations.

    \b
    Example:
      graphkit allocation list riverside
    """
    emit(current_store().allocations(market), as_json)


@allocation.command()
@click.argument("market")
@click.argument("name")
@click.argument("dest", type=MATCHING)
def export(market: str, name: str, dest: Path) -> None:
    """Write an allocation to a file.

    \b
    Example:
      graphkit allocation export riverside published published.csv
    """
    from graphkit.files.allocations import write_allocation
    from graphkit.model.allocations import history_record
    from graphkit.render.terminal import print_notice

    store = current_store()
    saved = store.get_allocation(market, name)
    write_allocation(saved, dest)
    print_notice(f"Wrote {dest}.")
    if dest.suffix.lower() != ".json" and history_record(saved):
        print_notice(f"The file has only the placements. A .json file would keep all that {name} remembers.")


@allocation.command()
@click.argument("market")
@click.argument("name")
@yes_option
def drop(market: str, name: str, yes: bool) -> None:
    """Remove an allocation.

    \b
    Example:
      graphkit allocation drop riverside published --yes
    """
    from graphkit.render.terminal import print_notice

    if not yes:
        click.confirm(f"Drop allocation {name!r} of {market!r} for good?", abort=True, err=True)
    current_store().drop_allocation(market, name)
    print_notice(f"Dropped allocation {name}.")
