"""`graphkit rotations`, `stable-matchings`, `canonical` and `distractors`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.destinations import GRAPH, MARKET, replace_files_option, write_market_to
from graphkit.cli.engines import engine_options
from graphkit.cli.options import json_option, tie_break_options
from graphkit.cli.sources import current_store, market_argument, require_stored_name

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.ties import TieBreak
    from graphkit.render.exports import Drawable

graph_option = click.option(
    "--graph",
    "graphs",
    type=GRAPH,
    multiple=True,
    help="Draw it (.svg, .png) or export it (.graphml, .dot, .json). Repeatable.",
)


def _write_graphs(answer: Drawable, paths: Sequence[Path]) -> None:
    from graphkit.render.exports import write_graph
    from graphkit.render.terminal import print_notice

    for path in paths:
        write_graph(answer, path)
        print_notice(f"Wrote {path}.")


@click.command()
@market_argument
@click.option("--worker", metavar="WORKER", help="Show just the firms this worker has in some stable matching.")
@tie_break_options
@engine_options
@tables_option
@graph_option
@click.option("--save", is_flag=True, help="Store the poset with the market, for `graphkit cypher`.")
@json_option
def rotations(
    market: Market,
    worker: str | None,
    graphs: tuple[Path, ...],
    save: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Count the stable matchings, and find the rotations that link them.

    \b
    Example:
      graphkit rotations riverside --graph poset.svg
    """
    from graphkit.questions.rotations.question import rotation_poset
    from graphkit.questions.rotations.views import PossibleFirms
    from graphkit.render.terminal import print_notice

    poset = rotation_poset(market, **options)
    answer = poset if worker is None else PossibleFirms(poset, market.workers[market.worker_index(worker)])
    _write_graphs(poset, graphs)
    if save:
        current_store().put_rotations(require_stored_name("--save"), poset)
        print_notice("Saved the rotation poset with the market.")
    emit(answer, as_json)


@click.command("stable-matchings")
@market_argument
@click.option(
    "--limit",
    type=click.IntRange(min=0),
    metavar="N",
    help="Stop after N. Default: a screenful, or with --json or --output all of them.",
)
@tie_break_options
@tables_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines: one whole matching a line.")
def stable_matchings(market: Market, limit: int | None, tie_break: TieBreak, as_json: bool) -> None:
    """List the stable matchings, starting with the worker-optimal one.

    \b
    Example:
      graphkit stable-matchings riverside --limit 3 --json
    """
    from graphkit.questions.rotations.question import rotation_poset
    from graphkit.questions.rotations.views import FirstMatchings
    from graphkit.render.terminal import print_json
    from graphkit.wording.lottery import tie_break_json

    given = click.get_current_context().get_parameter_source
    if as_json and click.core.ParameterSource.COMMANDLINE in (given("output"), given("table")):
        raise click.UsageError("--json prints whole matchings, so it goes with neither --output nor --table")
    poset = rotation_poset(market, tie_break=tie_break)
    if not as_json:
        emit(FirstMatchings(poset, limit), as_json)
        return
    for listed, matching in enumerate(poset.matchings()):
        if listed == limit:
            break
        print_json({"matching": matching.to_dict(), "tie_break": tie_break_json(poset.tie_break)})


@click.command()
@market_argument
@tie_break_options
@click.option("--output", type=MARKET, help="Write it as a market: .yaml, .json or a folder.")
@replace_files_option
@graph_option
@json_option
def canonical(
    market: Market, tie_break: TieBreak, output: Path | None, replace: bool, graphs: tuple[Path, ...], as_json: bool
) -> None:
    """Build the one-to-one market in which every seat is a firm.

    \b
    Example:
      graphkit canonical riverside --output seats.yaml --graph seats.svg
    """
    from graphkit.questions.canonical.question import canonical
    from graphkit.render.terminal import print_notice
    from graphkit.wording.lottery import tie_break_note

    seated = canonical(market, tie_break=tie_break)
    _write_graphs(seated, graphs)
    if output:
        write_market_to(output, seated.market, replace)
        print_notice(f"Wrote {output}.")
    if as_json and seated.tie_break:
        print_notice(tie_break_note(seated.tie_break).text)  # a market document has no place for it
    emit(seated, as_json)


@click.command()
@market_argument
@click.argument("worker")
@click.argument("firm")
@tie_break_options
@tables_option
@graph_option
@json_option
def distractors(
    market: Market, worker: str, firm: str, tie_break: TieBreak, graphs: tuple[Path, ...], as_json: bool
) -> None:
    """Show who could break up a pair, and who stands in its way.

    \b
    Example:
      graphkit distractors riverside Omar Hilltop --graph pair.svg
    """
    from graphkit.questions.distractors.question import distractors

    answer = distractors(market, worker, firm, tie_break=tie_break)
    _write_graphs(answer, graphs)
    emit(answer, as_json)
