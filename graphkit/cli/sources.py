"""Turn the MARKET and ALLOCATION arguments into objects, and put matchings where the flags say."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.options import Command
from graphkit.cli.reading import (
    read_allocation_path,
    read_path,
    reading_options,
    refuse_lottery_for_stored_market,
)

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


def open_market(source: str) -> tuple[Market, str | None]:
    """The market at a path or under a stored name, and that name if it is one."""
    from graphkit.model.errors import InputError

    if Path(source).exists():
        return read_path(Path(source)), None
    if "/" in source or "\\" in source:
        raise InputError(f"{source}: no such file or folder")
    refuse_lottery_for_stored_market()
    return current_store().get(source), source


def market_argument(command: Command) -> Command:
    """Add MARKET and the flags for reading files; the command receives `market`. Put it first."""

    @click.argument("source", metavar="MARKET")
    @reading_options
    @wraps(command)
    def with_market(*args: Any, source: str, **kwargs: Any) -> Any:
        market, name = open_market(source)
        click.get_current_context().meta.update({"graphkit.market": market, "graphkit.market_name": name})
        if save := kwargs.get("save"):
            _require_room_to_save(save)
        return command(*args, market=market, **kwargs)

    return with_market


def _require_room_to_save(save: str | bool) -> None:
    """Fail before a long search, not after it."""
    from graphkit.model.errors import StoreError

    name = require_stored_name("--save")
    if isinstance(save, str) and any(old.name == save for old in current_store().allocations(name).allocations):
        raise StoreError(
            f"market {name!r} already has an allocation named {save!r}; choose another name, or drop that one first"
        )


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
    """The allocation in a table, or stored with the market under this name."""
    if market_name is not None and not Path(source).exists():
        return current_store().get_allocation(market_name, source)
    return read_allocation_path(Path(source), market)


def save_matching(
    matching: Matching | None,
    save: str | None,
    note: str,
    changes: Mapping[str, int] | None = None,
    withdrawn: Iterable[str] = (),
) -> None:
    """Act on `--save`. The note records the `changes` that the matching is stable under."""
    from graphkit.model.matching import Matching
    from graphkit.render.terminal import print_notice

    if not save:
        return
    if matching is None:
        print_notice("There is no matching, so none was saved.")
        return
    if changes:
        note += "; seats " + ", ".join(f"{firm} {seats:+}" for firm, seats in changes.items())
    # An allocation belongs to the market as stored, with its own capacities.
    as_stored = Matching(click.get_current_context().meta["graphkit.market"], matching.firm_of)
    current_store().put_allocation(require_stored_name("--save"), save, as_stored, note=note)
    print_notice(f"Saved as allocation {save}.")
