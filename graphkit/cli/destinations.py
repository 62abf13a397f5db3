"""Where commands write. A destination is checked before the work starts, and is never one of the inputs."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from graphkit.model.market import Market

_DESTINATIONS = "graphkit.destinations"


class Destination(click.Path):
    """A file with one of these suffixes ("" for none), or with no suffixes given, a market's file or folder."""

    def __init__(self, *suffixes: str) -> None:
        super().__init__(dir_okay=not suffixes, path_type=Path)
        self._suffixes = suffixes

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from graphkit.model.errors import InputError

        path = Path(str(super().convert(value, param, ctx)))
        if str(path) == "-":
            self.fail("name a file; --json prints the answer to standard output", param, ctx)
        if self._suffixes and path.suffix.lower() not in self._suffixes:
            self.fail(f"{path} must end in {' or '.join(filter(None, self._suffixes))}", param, ctx)
        if self._suffixes and not path.exists() and not os.access(path.resolve().parent, os.W_OK):
            raise InputError(f"cannot write {path}: its folder is missing or read-only")
        if ctx is not None:
            ctx.meta.setdefault(_DESTINATIONS, []).append(path)
        return path


TABLES = Destination(".xlsx", ".csv", ".tsv", ".txt", ".parquet", "")
ANSWER = Destination(".xlsx", ".csv", ".tsv", ".txt", ".json", ".parquet", "")
MATCHING = Destination(".csv", ".tsv", ".txt", ".json", ".parquet", "")
PICTURE = Destination(".svg", ".pdf", ".png")
GRAPH = Destination(".svg", ".pdf", ".png", ".graphml", ".dot", ".gv", ".json")
PAGE = Destination(".html", ".htm")
MARKET = Destination()

replace_files_option = click.option("--replace", is_flag=True, help="Overwrite another market that is already there.")


def refuse_to_overwrite(inputs: Iterable[str | Path]) -> None:
    from graphkit.model.errors import InputError

    existing = [path for path in click.get_current_context().meta.get(_DESTINATIONS, ()) if path.exists()]
    for source in filter(os.path.exists, inputs):
        for path in existing:
            if path.samefile(source):
                raise InputError(f"{path} is an input of this command; write to another name")


def write_market_to(path: Path, market: Market, replace: bool) -> None:
    """Writing the same market again loses nothing; anything else there needs `--replace`."""
    from graphkit.files.market_writing import write_market
    from graphkit.files.markets import market_from
    from graphkit.files.reading import Reading
    from graphkit.model.errors import InputError

    occupied = any(path.iterdir()) if path.is_dir() else path.is_file() and path.stat().st_size > 0
    if occupied and not replace:
        try:
            same = market_from(path, Reading()) == market
        except InputError:
            same = False
        if not same:
            raise InputError(f"{path} already holds something else; give a new name, or --replace")
    write_market(market, path)
