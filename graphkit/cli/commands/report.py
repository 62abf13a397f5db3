"""`graphkit report`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphkit.cli.destinations import PAGE
from graphkit.cli.options import FILE, tie_break_options, time_limit_option
from graphkit.cli.reading import read_limits_path
from graphkit.cli.sources import market_argument, open_allocation, open_market, stored_name

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching
    from graphkit.model.ties import TieBreak
    from graphkit.questions.plan.answer import Plan, PlanGoal

_SHOWN_BY_THE_PAGE = ("source", "pair", "seed", "tie_break", "individuals", "anonymize", "lookup", "title", "output")


@click.command()
@market_argument
@click.option("--title", metavar="TEXT", help="The page's title. Default: the market's name.")
@click.option("--allocation", metavar="ALLOCATION", help="Audit this table, or this stored allocation.")
@click.option(
    "--pair", nargs=2, metavar="WORKER FIRM", help="Show what it takes to place WORKER at FIRM. It names people."
)
@click.option("--compare", metavar="ALLOCATION", help="Set the outcome beside this one, or that of a rules file.")
@click.option("--by", multiple=True, metavar="COLUMN", help="Show outcomes for each value of a detail. Repeatable.")
@click.option("--plan", "budget", type=click.IntRange(min=0), metavar="BUDGET", help="Show where new seats help most.")
@click.option("--goal", type=click.Choice(["ranks", "placed"]), help="With --plan: as in `graphkit plan`.")
@click.option("--limits", type=FILE, help="With --plan: costs and limits by firm.")
@time_limit_option(25)
@click.option(
    "--individuals", is_flag=True, help="Name who was wronged or would move. The page then holds personal data."
)
@click.option("--lookup", is_flag=True, help="Add a look-up of every applicant. The page then holds personal data.")
@click.option("--anonymize", is_flag=True, help="As --individuals, but under random aliases and without details.")
@tie_break_options
@click.option("--output", type=PAGE, required=True, metavar="FILE.html", help="Where to write the page.")
@click.pass_context
def report(
    ctx: click.Context,
    market: Market,
    title: str | None,
    allocation: str | None,
    pair: tuple[str, str] | None,
    compare: str | None,
    by: tuple[str, ...],
    budget: int | None,
    goal: PlanGoal | None,
    limits: Path | None,
    time_limit: float,
    individuals: bool,
    lookup: bool,
    anonymize: bool,
    tie_break: TieBreak,
    output: Path,
) -> None:
    """Write a page to read, explore and send on: one HTML file that works offline.

    For a page on several years, see `graphkit compare --report`.

    By default it names nobody and hides small groups, so that it can be published.

    \b
    Example:
      graphkit report riverside --title "Riverside admissions" --plan 3 --output riverside.html
    """
    from graphkit.render.report import Request, check_request, write_page
    from graphkit.render.terminal import print_blocks, progress_bar

    if budget is None and (goal or limits):
        raise click.UsageError("--goal and --limits need --plan")
    check_request(market, lookup, anonymize)
    request = Request(
        allocation=None if allocation is None else open_allocation(allocation, market, stored_name()),
        compare=None if compare is None else _other_outcome(compare, market, ctx.params["source"]),
        plan=None if budget is None else _plan(market, budget, goal or "ranks", limits, time_limit, tie_break),
        pair=pair,
        by=by,
        individuals=individuals,
        lookup=lookup,
        anonymize=anonymize,
        title=title,
        source=ctx.params["source"],
        tie_break=tie_break,
        labels=(allocation or ctx.meta["graphkit.reading"].get("rules"), compare),
    )
    # The option's default is for a plan. Other searches get the usual time, so that they find what their commands do.
    if ctx.get_parameter_source("time_limit") is click.core.ParameterSource.COMMANDLINE:
        request = replace(request, time_limit=time_limit)
    with progress_bar() as progress:
        write_page(market, output, replace(request, progress=progress), _other_flags(ctx))
    message = f"Wrote {output}. Open it in a browser; it needs no network."
    if lookup:
        message += " It holds every applicant's personal data."
    elif anonymize:
        message += f" It tells of single {market.words.workers} under aliases, so it is not for publishing."
    elif request.tells_of_individuals:
        message += f" It holds personal data: it can name {market.words.workers}."
    else:
        message += f" It names no {market.words.worker} and hides small groups; --individuals adds them."
    print_blocks([message])


def _other_outcome(named: str, market: Market, source: str) -> Matching | Market:
    from graphkit.rulebook.reading.sources import is_rules_file

    return (
        open_market(source, named)[0] if is_rules_file(Path(named)) else open_allocation(named, market, stored_name())
    )


def _plan(market: Market, budget: int, goal: PlanGoal, limits: Path | None, seconds: float, lottery: TieBreak) -> Plan:
    from graphkit.model.limits import NO_LIMITS
    from graphkit.questions.plan.question import plan
    from graphkit.render.terminal import progress_bar

    given = NO_LIMITS if limits is None else read_limits_path(limits, market)
    with progress_bar() as progress:
        return plan(
            market,
            budget,
            goal=goal,
            limits=given,
            whole_curve=True,
            time_limit=seconds,
            tie_break=lottery,
            progress=progress,
        )


def _other_flags(ctx: click.Context) -> list[tuple[str, str | None]]:
    """Those given on the command line. A switch has no value."""
    values, flags = {**ctx.params, **ctx.meta["graphkit.reading"]}, list[tuple[str, str | None]]()
    for param in ctx.command.params:
        name = param.name or ""
        if name not in _SHOWN_BY_THE_PAGE and ctx.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            given = values[name] if param.multiple else [values[name]]
            flags += [(param.opts[0], None if value is True else str(value)) for value in given]
    return flags
