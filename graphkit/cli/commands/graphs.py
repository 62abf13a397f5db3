"""`graphkit rotations`, `stable-matchings`, `canonical` and `distractors`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import emit, matching_option, tables_option
from graphkit.cli.destinations import GRAPH, MARKET, replace_files_option, write_market_to
from graphkit.cli.engines import engine_options
from graphkit.cli.options import Command, bare_option, json_option, tie_break_options
from graphkit.cli.sources import (
    current_store,
    market_argument,
    open_allocation,
    require_stored_name,
    save_matching,
    save_option,
    stored_name,
)

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.text.description import Described
    from graphkit.model.ties import TieBreak
    from graphkit.questions.rotations.answer import RotationPoset
    from graphkit.questions.rotations.chosen import ChosenMatching
    from graphkit.render.exports import Drawable


def graph_options(command: Command) -> Command:
    """Add `--graph` and `--bare`; the command receives `graphs` and `bare`."""
    graph = click.option(
        "--graph",
        "graphs",
        type=GRAPH,
        multiple=True,
        help="Draw it (.svg, .pdf, .png) or export it (.graphml, .dot, .json). Repeatable.",
    )
    return graph(bare_option(command))


def _write_graphs(answer: Drawable, paths: Sequence[Path], bare: bool) -> None:
    from graphkit.drawing.figures import PICTURE_SUFFIXES
    from graphkit.render.exports import write_graph
    from graphkit.render.terminal import print_notice

    if bare and not any(path.suffix.lower() in PICTURE_SUFFIXES for path in paths):
        raise click.UsageError("--bare needs a drawing, such as --graph FILE.pdf")
    for path in paths:
        write_graph(answer, path, bare=bare)
        print_notice(f"Wrote {path}.")
    if bare:  # The caption is where a drawing says that it is an excerpt, or depends on a lottery.
        print_notice(f"Its caption would be: {answer.scene().caption}")


def _id_runs(ctx: click.Context, param: click.Parameter, text: str | None) -> list[range] | None:
    """Ids such as `1-3,7`, as the list of matchings gives them."""
    if text is None:
        return None
    runs = []
    for piece in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,9})(?:-([0-9]{1,9}))?\s*", piece)
        run = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not run:
            raise click.BadParameter(f"expected the ids of rotations, such as 1-3,7, not {text!r}", ctx, param)
        runs.append(run)
    return runs


@click.command()
@market_argument
@click.option("--worker", metavar="WORKER", help="Show just the firms this worker has in some stable matching.")
@click.option("--firm", metavar="FIRM", help="Show just the workers this firm has in some stable matching.")
@tie_break_options
@engine_options
@tables_option
@graph_options
@click.option("--save", is_flag=True, help="Store the poset with the market, for `graphkit cypher`.")
@json_option
def rotations(
    market: Market,
    worker: str | None,
    firm: str | None,
    graphs: tuple[Path, ...],
    bare: bool,
    save: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Count the stable matchings, and find the rotations that link them.

    `stable-matchings --apply` gives the matching that some of them lead to.

    \b
    Example:
      graphkit rotations riverside --graph poset.svg
    """
    from graphkit.questions.rotations.partners import PossibleFirms, PossibleWorkers
    from graphkit.questions.rotations.question import rotation_poset
    from graphkit.render.terminal import print_notice

    if worker is not None and firm is not None:
        raise click.UsageError("give --worker or --firm, not both")
    poset = rotation_poset(market, **options)
    answer: Described = poset
    if worker is not None:
        answer = PossibleFirms(poset, market.workers[market.worker_index(worker)])
    if firm is not None:
        answer = PossibleWorkers(poset, market.firms[market.firm_index(firm)])
    _write_graphs(poset, graphs, bare)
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
@click.option("--apply", metavar="IDS", callback=_id_runs, help="Give the one that these rotations lead to: 1-3,7.")
@click.option("--random", type=click.IntRange(min=0), metavar="SEED", help="Give one, each with the same chance.")
@click.option("--meet", nargs=2, metavar="A B", help="Compare two allocations, and give each worker the better place.")
@click.option("--join", nargs=2, metavar="A B", help="The same, with the worse place.")
@tie_break_options
@matching_option
@save_option
@graph_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines: one whole matching a line.")
def stable_matchings(
    market: Market,
    limit: int | None,
    tie_break: TieBreak,
    save: str | None,
    graphs: tuple[Path, ...],
    bare: bool,
    as_json: bool,
    **ways_to_choose: Any,
) -> None:
    """List the stable matchings, draw their lattice, or give one of them.

    The list starts with the worker-optimal matching. --graph is of the whole lattice.

    \b
    Example:
      graphkit stable-matchings riverside --graph lattice.pdf
      graphkit stable-matchings riverside --apply 1,2 --output chosen.csv
    """
    from graphkit.questions.rotations.question import rotation_poset

    chosen = {name: value for name, value in ways_to_choose.items() if value is not None}
    if len(chosen) + (limit is not None) > 1:
        raise click.UsageError("give only one of --limit, --apply, --random, --meet and --join")
    if save and not chosen:
        raise click.UsageError("--save stores one matching: choose it with --apply, --random, --meet or --join")
    given = click.get_current_context().get_parameter_source
    if as_json and not chosen and click.core.ParameterSource.COMMANDLINE in (given("output"), given("table")):
        raise click.UsageError("--json prints whole matchings, so it goes with neither --output nor --table")
    poset = rotation_poset(market, tie_break=tie_break)
    way = next(iter(chosen), None)
    answer = _one_matching(poset, way, chosen[way]) if way else None
    if graphs or bare:
        _write_graphs(poset.lattice(), graphs, bare)
    if answer:
        save_matching(answer.matching, save, f"stable-matchings --{way}")
        emit(answer, as_json)
    else:
        _list_matchings(poset, limit, as_json)


def _one_matching(poset: RotationPoset, way: str, value: Any) -> ChosenMatching:
    from graphkit.questions.rotations.chosen import by_draw, by_rotations, from_two

    if way == "apply":
        return by_rotations(poset, value)
    if way == "random":
        return by_draw(poset, value)
    allocations = [(source, open_allocation(source, poset.market, stored_name())) for source in value]
    return from_two(poset, "meet" if way == "meet" else "join", allocations)


def _list_matchings(poset: RotationPoset, limit: int | None, as_json: bool) -> None:
    from graphkit.questions.rotations.listing import FirstMatchings
    from graphkit.render.terminal import print_json
    from graphkit.wording.lottery import tie_break_json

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
@graph_options
@json_option
def canonical(
    market: Market,
    tie_break: TieBreak,
    output: Path | None,
    replace: bool,
    graphs: tuple[Path, ...],
    bare: bool,
    as_json: bool,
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
    _write_graphs(seated, graphs, bare)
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
@graph_options
@json_option
def distractors(
    market: Market, worker: str, firm: str, tie_break: TieBreak, graphs: tuple[Path, ...], bare: bool, as_json: bool
) -> None:
    """Show who could break up a pair, and who stands in its way.

    \b
    Example:
      graphkit distractors riverside Omar Hilltop --graph pair.svg
    """
    from graphkit.questions.distractors.question import distractors

    answer = distractors(market, worker, firm, tie_break=tie_break)
    _write_graphs(answer, graphs, bare)
    emit(answer, as_json)
