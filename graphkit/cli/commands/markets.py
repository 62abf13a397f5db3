"""`graphkit load`, `list`, `show`, `export`, `drop`, `copy`, `set-year`, `upgrade` and `verify`."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.destinations import MARKET, replace_files_option, write_market_to
from graphkit.cli.options import json_option
from graphkit.cli.reading import read_path, reading_options
from graphkit.cli.sources import current_store, is_path

if TYPE_CHECKING:
    from graphkit.model.market import Market

replace_option = click.option("--replace", is_flag=True, help="Replace a market of that name, keeping its allocations.")
yes_option = click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
anonymize_option = click.option(
    "--anonymize", is_flag=True, help="Leave out every detail, such as names. Ids stay as they are."
)

series_option = click.option("--series", metavar="SERIES", help="The series that the market is a year of.")
year_option = click.option("--year", type=int, metavar="YEAR", help="Which year of that series it is.")


@click.command()
@click.argument("source", type=click.Path(path_type=Path))
@click.option("--name", required=True, metavar="NAME", help="What other commands will call the market.")
@replace_option
@click.option("--leave-out", multiple=True, metavar="COLUMN", help="A detail not to store. Repeat it for more.")
@anonymize_option
@series_option
@year_option
@reading_options
@json_option
def load(
    source: Path,
    name: str,
    replace: bool,
    leave_out: tuple[str, ...],
    anonymize: bool,
    series: str | None,
    year: int | None,
    as_json: bool,
) -> None:
    """Store a market from a file or folder, with the details in its other columns.

    \b
    Example:
      graphkit load examples/riverside.yaml --name riverside --replace
    """
    from graphkit.render.terminal import print_notice, progress_bar

    store, market = current_store(), read_path(source)
    with progress_bar() as progress:
        receipt = store.put(
            name,
            market,
            replace=replace,
            leave_out=leave_out,
            anonymize=anonymize,
            progress=progress,
            series=series,
            year=year,
        )
    emit(receipt, as_json)
    if anonymize:
        print_notice(_what_anonymizing_keeps(market))
    elif receipt.details and not leave_out:
        print_notice("--leave-out COLUMN keeps a detail out of the store, and --anonymize all of them.")
    if is_path(receipt.stored.name):
        print_notice(f"Note: {name} is also a path here, so commands run in this folder will read that instead.")


@click.command("list")
@tables_option
@json_option
def list_markets(as_json: bool) -> None:
    """List the stored markets.

    \b
    Example:
      graphkit list
    """
    emit(current_store().markets(), as_json)


@click.command()
@click.argument("name")
@tables_option
@json_option
def show(name: str, as_json: bool) -> None:
    """Summarise a stored market and what is stored with it.

    \b
    Example:
      graphkit show riverside
    """
    emit(current_store().summary(name), as_json)


@click.command()
@click.argument("name")
@click.argument("dest", type=MARKET)
@replace_files_option
@anonymize_option
def export(name: str, dest: Path, replace: bool, anonymize: bool) -> None:
    """Write a stored market to files.

    DEST is a .yaml or .json document, or else a folder of CSV files.

    \b
    Example:
      graphkit export riverside riverside-csv
    """
    from graphkit.render.terminal import print_notice
    from graphkit.store.leaving_out import anonymized

    market = current_store().get(name)
    write_market_to(dest, anonymized(market) if anonymize else market, replace)
    print_notice(f"Wrote {dest}.")
    if anonymize:
        print_notice(_what_anonymizing_keeps(market))


@click.command()
@click.argument("name")
@yes_option
def drop(name: str, yes: bool) -> None:
    """Remove a stored market, with its allocations and saved rotations.

    \b
    Example:
      graphkit drop riverside --yes
    """
    from graphkit.model.errors import StoreError
    from graphkit.model.text.description import count
    from graphkit.render.terminal import print_notice, progress_bar

    store = current_store()
    if not yes and name in store:
        also = ""
        with suppress(StoreError):  # a damaged market can still be dropped
            if allocations := len(store.allocations(name)):
                also = f" and its {count(allocations, 'allocation')}"
        click.confirm(f"Drop {name!r}{also} for good?", abort=True, err=True)
    with progress_bar() as progress:
        store.drop(name, progress=progress)
    print_notice(f"Dropped {name}.")
    if name in store:
        print_notice(f"It was hiding an older market named {name}, which is still stored. Drop again to remove that.")


@click.command()
@click.argument("name")
@click.argument("destination", metavar="STORE")
@click.option("--name", "new_name", metavar="NAME", help="Its name there. Default: the same.")
@replace_option
@json_option
def copy(name: str, destination: str, new_name: str | None, replace: bool, as_json: bool) -> None:
    """Copy a market to another store, with its allocations and saved rotations.

    STORE is a folder, or a bolt:// or neo4j:// address.

    \b
    Example:
      graphkit copy riverside backup
    """
    from graphkit.render.terminal import print_notice, progress_bar
    from graphkit.store.opening import open_store

    if not destination:
        raise click.BadParameter("it is empty", param_hint="STORE")
    with open_store(destination) as target, progress_bar() as progress:
        receipt = current_store().copy(name, target, new_name=new_name, replace=replace, progress=progress)
    emit(receipt, as_json)
    original, copied = current_store().entry(name), receipt.stored
    if original.series and (original.series, original.year) != (copied.series, copied.year):
        print_notice(f"The copy is not the year {original.year} of {original.series}: another market there is.")


@click.command("set-year")
@click.argument("name")
@series_option
@year_option
@click.option("--clear", is_flag=True, help="Take the market out of its series.")
def set_year(name: str, series: str | None, year: int | None, clear: bool) -> None:
    """Say which year of which series a stored market is.

    `graphkit compare --series SERIES` then compares all its years.

    \b
    Example:
      graphkit set-year riverside --series town --year 2024
    """
    from graphkit.render.terminal import print_blocks

    if clear == (series is not None or year is not None):
        raise click.UsageError("give --series and --year, or --clear")
    current_store().set_year(name, series, year)
    print_blocks([f"{name} is in no series." if clear else f"{name} is the year {year} of the series {series}."])


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--all", "every", is_flag=True, help="Every market in the store.")
def upgrade(names: tuple[str, ...], every: bool) -> None:
    """Rewrite markets that graphkit 0.1.0 stored.

    Each keeps its allocations and saved rotations, and changes whole or not at all. Version 0.1.0
    cannot read it afterwards. Markets in later formats are left alone.

    \b
    Example:
      graphkit upgrade --all
    """
    from graphkit.model.errors import StoreError
    from graphkit.render.terminal import print_blocks, progress_bar

    if bool(names) == every:
        raise click.UsageError("give the markets' names, or --all")
    store, unreadable = current_store(), ""
    if every:
        listing = store.markets()
        names, unreadable = tuple(stored.name for stored in listing), "; ".join(listing.unreadable)
        if not names and not unreadable:
            print_blocks([f"No markets in {store.location}"])
    for name in names:
        with progress_bar() as progress:
            upgraded = store.upgrade(name, progress=progress)
        print_blocks([f"Upgraded {name}." if upgraded else f"{name} is already in the current format."])
    if unreadable:
        raise StoreError(f"not upgraded: {unreadable}")


@click.command()
@click.argument("name")
@json_option
def verify(name: str, as_json: bool) -> None:
    """Check a stored market against its fingerprints.

    Reads everything again, so it notices edits made by hand. Exits 1 if there are any.

    \b
    Example:
      graphkit verify riverside
    """
    verification = current_store().verify(name)
    emit(verification, as_json)
    if not verification.intact:
        click.get_current_context().exit(1)


def _what_anonymizing_keeps(market: Market) -> str:
    ruled = ", priority classes, pools, family links" if market.seat_table.is_divided else ""
    return f"Names and all other details were left out. Ids{ruled} and lists stay as they are, and can identify people."
