"""`graphkit demo`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphkit.cli.destinations import PAGE
from graphkit.cli.sources import current_store

if TYPE_CHECKING:
    from graphkit.model.market import Market

_ALLOCATION = "published"
_QUESTIONS = (
    ("Why did Leo not get Hilltop?", "explain 'Leo Haas' Hilltop"),
    ("What would it take, and who else would move?", "match-pair 'Leo Haas' Hilltop"),
    ("The published places forgot the sibling priority. Who was denied a seat?", f"audit {_ALLOCATION}"),
    ("Where would three new seats help most?", "plan --budget 3"),
)


@click.command()
@click.option("--name", default="riverside", show_default=True, help="To store them under, as NAME and NAME-district.")
@click.option(
    "--output",
    type=PAGE,
    default="riverside.html",
    show_default=True,
    help="Where to write the closing report.",
)
@click.pass_context
def demo(ctx: click.Context, name: str, output: Path) -> None:
    """Store two small school markets, and walk through questions about one.

    \b
    Example:
      graphkit demo
    """
    from graphkit.files.markets import read_market
    from graphkit.render.terminal import print_blocks
    from graphkit.resources import data_folder

    examples, district = data_folder("examples"), f"{name}-district"
    rules = examples / "rules"
    _store(name, read_market(examples / "riverside.yaml"), examples / "riverside-published.csv")
    _store(district, read_market(rules / "district", rules=rules / "reserve-15.yaml"), rules / "published.csv")
    print_blocks(
        [
            f"A made-up district is stored as {district}, and a smaller market as {name}. "
            "Siblings come first, then the zone; 15% of seats are for low incomes."
        ]
    )
    page = f"--title 'Riverside admissions' --plan 3 --by low_income --output {shlex.quote(str(output))}"
    report = f"report --allocation {_ALLOCATION} {page}"
    root = ctx.find_root()
    for question, line in (*_QUESTIONS, ("Put it on a page to send on.", report)):
        command, *arguments = shlex.split(line)
        words = [command, district, *arguments]
        click.secho(f"\n== {question}", fg="cyan", bold=True)
        click.secho(f"$ graphkit {shlex.join(words)}", fg="cyan")
        root.command.main([*(["--store", root.obj] if root.obj else []), *words], "graphkit", standalone_mode=False)


def _store(name: str, market: Market, allocation: Path) -> None:
    """Never replaces what a user has stored."""
    from graphkit.files.allocations import read_allocation
    from graphkit.model.errors import StoreError

    store = current_store()
    if name not in store:
        store.put(name, market)
    elif store.get(name) != market:
        raise StoreError(f"another market is stored as {name!r}; give the demo a different --name")
    if all(stored.name != _ALLOCATION for stored in store.allocations(name).allocations):
        published = read_allocation(allocation, market)
        store.put_allocation(name, _ALLOCATION, published, note="made up for the demo")
