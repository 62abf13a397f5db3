"""Shell completion of stored names and paths, for any argument that takes them."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress

import click
from click.shell_completion import CompletionItem


class _Completed(click.types.StringParamType):
    def __init__(self, *offers: Callable[[click.Context, str], list[str]]) -> None:
        self._offers = offers

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        offered: list[str] = []
        for offer in self._offers:
            with suppress(Exception):  # a prompt is no place for an error
                offered += offer(ctx, incomplete)
        return [CompletionItem(name) for name in offered if name.startswith(incomplete) and name.isprintable()]


def add_completion(command: click.Command) -> None:
    """By what the usage line calls each argument, so that a new command needs nothing of its own."""
    for inner in getattr(command, "commands", {}).values():
        add_completion(inner)
    names = {param.name for param in command.params}
    for param in command.params:
        called = _words_in_usage(param)
        if param.type is not click.STRING or not called:
            continue
        if called == ["NAME"] and isinstance(param, click.Argument):
            param.type = _Completed(_allocations if "market" in names else _markets)
        elif param.name == "market":
            param.type = _Completed(_markets)
        elif called == ["MARKET"]:
            param.type = _Completed(_markets, _paths)
        elif called[0] == "MARKET":
            param.type = _Completed(_markets, _allocations, _paths)
        elif called == ["ALLOCATION"]:
            param.type = _Completed(_allocations, _paths)
        elif "FILE" in called[0] or called == ["STORE"]:
            param.type = _Completed(_paths)


def _words_in_usage(param: click.Parameter) -> list[str]:
    if param.metavar:
        return param.metavar.strip("[]").split()
    if isinstance(param, click.Argument) and param.name:
        return [param.name.upper()]
    return []


def _markets(ctx: click.Context, incomplete: str) -> list[str]:
    from graphkit.store.names import market_names

    return market_names(_store(ctx))


def _allocations(ctx: click.Context, incomplete: str) -> list[str]:
    from graphkit.store.names import allocation_names

    market = ctx.params.get("source") or ctx.params.get("market") or [*(ctx.params.get("sources") or ()), *ctx.args][0]
    return allocation_names(_store(ctx), market)


def _store(ctx: click.Context) -> str | None:
    store: str | None = ctx.find_root().params.get("store")
    return store


def _paths(ctx: click.Context, incomplete: str) -> list[str]:
    """Listed here, since a shell that is asked to complete paths itself drops the stored names."""
    folder, start = os.path.split(incomplete)
    with os.scandir(os.path.expanduser(folder) or ".") as entries:
        shown = (entry for entry in entries if start or not entry.name.startswith("."))
        names = [entry.name + os.sep if entry.is_dir() else entry.name for entry in shown]
    return sorted(os.path.join(folder, name) for name in names)
