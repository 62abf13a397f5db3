"""Turn the MARKET and ALLOCATION arguments into objects, and put matchings where the flags say."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.options import Command
from graphkit.cli.reading import read_allocation_path, read_path, read_stored, reading_options

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching
    from graphkit.store.protocol import Store

save_option = click.option("--save", metavar="NAME", help="Store the matching with the market, as an allocation.")


def current_store() -> Store:
    """The store that `--store` names, opened once a command."""
    ctx = click.get_current_context()
    if "graphkit.store" not in ctx.meta:
        from graphkit.store.opening import open_store

        ctx.meta["graphkit.store"] = ctx.find_root().with_resource(open_store(ctx.find_root().obj))
    store: Store = ctx.meta["graphkit.store"]
    return store


def is_path(source: str) -> bool:
    """`Path.exists` would raise on a name that is too long for a file."""
    return os.path.exists(source)


def open_market(source: str, rules: str | None = None) -> tuple[Market, str | None]:
    """The market at a path or under a stored name, and that name if it is one. `rules` override `--rules`."""
    from graphkit.model.errors import InputError

    if is_path(source):
        return read_path(Path(source), rules), None
    if "/" in source or "\\" in source:
        raise InputError(f"{source}: no such file or folder")
    return read_stored(source, current_store().get, rules), source


def market_argument(command: Command) -> Command:
    """Add MARKET and the flags for reading files; the command receives `market`. Put it first."""

    @click.argument("source", metavar="MARKET")
    @reading_options
    @wraps(command)
    def with_market(*args: Any, source: str, **kwargs: Any) -> Any:
        market, name = open_market(source)
        click.get_current_context().meta.update({"graphkit.market_name": name, "graphkit.market": market})
        if save := kwargs.get("save"):
            _require_room_to_save(market, save)
        return command(*args, market=market, **kwargs)

    return with_market


def _require_room_to_save(market: Market, save: str | bool) -> None:
    """Fail before a long search, not after it."""
    from graphkit.model.errors import StoreError

    name, store = require_stored_name("--save"), current_store()
    if not store.holds(name, market):
        raise StoreError(f"--save needs {name!r} as it is stored; `graphkit load` stores it under other rules")
    if isinstance(save, str) and any(old.name == save for old in store.allocations(name)):
        raise StoreError(
            f"market {name!r} already has an allocation named {save!r}; choose another name, or drop that one first"
        )


def with_its_edits(matching: Matching) -> Matching:
    """The matching, remembering how its seats and withdrawals differ from those of MARKET."""
    from graphkit.model.edits import MarketEdits

    market: Market = click.get_current_context().meta["graphkit.market"]
    edits = matching.edits.then(MarketEdits.between(market, matching.market))
    return matching.remembering(edits, matching.round)


def stored_name() -> str | None:
    """The name under which MARKET is stored; None if it was a path."""
    name: str | None = click.get_current_context().meta.get("graphkit.market_name")
    return name


def require_stored_name(flag: str) -> str:
    name = stored_name()
    if name is None:
        raise click.UsageError(f"{flag} needs a stored market; store this one with `graphkit load` first")
    return name


def open_allocation(source: str, market: Market, market_name: str | None) -> Matching:
    """The allocation in a table, or stored with the market under this name.

    Ask questions of its `market`, which has the seats and withdrawals that a saved one was made under.
    """
    if market_name is None or is_path(source):
        return read_allocation_path(Path(source), market)
    return stored_allocation(source, market, market_name)


def stored_allocation(source: str, market: Market, market_name: str) -> Matching:
    """As `open_allocation`, of a name that is no path."""
    from graphkit.model.edits import MarketEdits
    from graphkit.render.terminal import print_notice

    allocation = current_store().allocation_in(market, market_name, source)
    if edits := MarketEdits.between(market, allocation.market):
        print_notice(f"{source} was made with {edits.as_made(market)}.")
    return allocation


def save_matching(
    matching: Matching | None, save: str | None, note: str, changes: Mapping[str, int] | None = None, caveat: str = ""
) -> None:
    """Act on `--save`. The store remembers the seats and withdrawals of `matching.market`; the note, `changes`."""
    if not save:
        return
    from graphkit.render.terminal import print_notice
    from graphkit.store.format1_notes import LONGEST_NOTE

    if matching is None:
        print_notice("There is no matching, so none was saved.")
        return
    if caveat:
        note += f"; {caveat}"
    if changes:
        note += "; seats " + ", ".join(f"{firm} {seats:+}" for firm, seats in changes.items())
    if len(note) > LONGEST_NOTE:  # a national plan changes more firms than a note can name
        note = note[: LONGEST_NOTE - 3] + "..."
    current_store().put_allocation(require_stored_name("--save"), save, matching, note=note)
    print_notice(f"Saved as allocation {save}. It is {caveat}." if caveat else f"Saved as allocation {save}.")
