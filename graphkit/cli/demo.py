"""`graphkit demo`."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from graphkit.cli.destinations import PAGE
from graphkit.cli.sources import current_store

_ALLOCATION = "published"
_QUESTIONS = (
    ("Who goes where?", "solve"),
    ("Why did Ada not get Hilltop?", "explain Ada"),
    ("What would it take?", "match-pair Ada Hilltop"),
    ("And if Hilltop has room for only one more?", "match-pair Ada Hilltop --firm-budget Hilltop=1"),
    ("Last year Hilltop simply took Ada as well. Was anyone wronged?", f"audit {_ALLOCATION}"),
    ("Where would three new seats help most?", "plan --budget 3"),
    ("Which other stable matchings are there?", "rotations"),
    ("Could Hilltop game the match?", "manipulate Hilltop"),
)


@click.command()
@click.option("--name", default="riverside", show_default=True, help="The name to store the market under.")
@click.option(
    "--output",
    type=PAGE,
    default="riverside.html",
    show_default=True,
    help="Where to write the closing report.",
)
@click.pass_context
def demo(ctx: click.Context, name: str, output: Path) -> None:
    """Store a small school market, and walk through questions about it.

    \b
    Example:
      graphkit demo
    """
    from graphkit.render.terminal import print_blocks

    _store_example(name)
    print_blocks(
        [
            f"Riverside, a made-up town of 16 pupils and 6 schools, is stored as {name}.",
            "graphkit calls applicants workers, and schools firms. Every command below is one that you can run.",
        ]
    )
    report = f"report --allocation {_ALLOCATION} --pair Ada Hilltop --output {shlex.quote(str(output))}"
    root = ctx.find_root()
    for question, line in (*_QUESTIONS, ("Put it on a page to send on.", report)):
        command, *arguments = shlex.split(line)
        words = [command, name, *arguments]
        click.secho(f"\n\n== {question}", fg="cyan", bold=True)
        click.secho(f"$ graphkit {shlex.join(words)}\n", fg="cyan")
        root.command.main([*(["--store", root.obj] if root.obj else []), *words], "graphkit", standalone_mode=False)


def _store_example(name: str) -> None:
    """Never replaces what a user has stored."""
    from graphkit.files.allocations import read_allocation
    from graphkit.files.markets import read_market
    from graphkit.model.errors import StoreError
    from graphkit.resources import data_folder

    store, examples = current_store(), data_folder("examples")
    market = read_market(examples / "riverside.yaml")
    if name not in store:
        store.put(name, market)
    elif store.get(name) != market:
        raise StoreError(f"another market is stored as {name!r}; give the demo a different --name")
    if all(stored.name != _ALLOCATION for stored in store.allocations(name).allocations):
        published = read_allocation(examples / "riverside-published.csv", market)
        store.put_allocation(name, _ALLOCATION, published, note="made up for the demo")
