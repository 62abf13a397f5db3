"""`graphkit audit`, `explain` and `compare`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.options import json_option, tie_break_options
from graphkit.cli.reading import reading_options
from graphkit.cli.sources import market_argument, open_allocation, open_market, stored_name

if TYPE_CHECKING:
    from graphkit.answers.comparison import Comparison, Years
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching
    from graphkit.model.ties import TieBreak

EXIT_FINDINGS = 3


@click.command()
@market_argument
@click.argument("allocation")
@click.option("--firms", "by_firm", is_flag=True, help="Also show each firm's load and cutoff.")
@click.option("--check", is_flag=True, help="Exit with 3 if there is any finding.")
@tables_option
@tie_break_options
@json_option
def audit(
    market: Market,
    allocation: str,
    by_firm: bool,
    check: bool,
    tie_break: TieBreak,
    as_json: bool,
) -> None:
    """Check whether an allocation was stable, and who was wronged.

    ALLOCATION is a worker,firm table, or the name of an allocation stored with the market.

    \b
    Example:
      graphkit audit riverside published --output findings.csv
    """
    from graphkit.questions.audit import audit
    from graphkit.render.terminal import print_blocks

    answer = audit(market, open_allocation(allocation, market, stored_name()), tie_break=tie_break)
    emit(answer, as_json)
    if by_firm and not as_json:
        click.echo()
        print_blocks([answer.firm_table()])
    if check and not answer.stable:
        click.get_current_context().exit(EXIT_FINDINGS)


@click.command()
@market_argument
@click.argument("worker")
@click.argument("firm", required=False)
@click.option("--allocation", metavar="ALLOCATION", help="Explain this, not the worker-optimal matching.")
@tie_break_options
@json_option
def explain(
    market: Market, worker: str, firm: str | None, allocation: str | None, tie_break: TieBreak, as_json: bool
) -> None:
    """Say why a worker did not get the firms they wanted more.

    \b
    Example:
      graphkit explain riverside Ada
    """
    from graphkit.questions.explain import explain

    outcome = None if allocation is None else open_allocation(allocation, market, stored_name())
    emit(explain(market, worker, firm, allocation=outcome, tie_break=tie_break), as_json)


@click.command()
@click.argument("sources", nargs=-1, metavar="[MARKET BEFORE AFTER]")
@click.option("--year", "years", nargs=2, multiple=True, metavar="MARKET ALLOCATION", help="One year. Repeatable.")
@reading_options
@tables_option
@json_option
def compare(sources: tuple[str, ...], years: tuple[tuple[str, str], ...], as_json: bool) -> None:
    """Compare two allocations of one market, or several years.

    \b
    Example:
      graphkit compare riverside published examples/riverside-published.csv
      graphkit compare --year city-2024 final --year city-2025 final
    """
    from graphkit.questions.compare import compare, compare_years

    answer: Comparison | Years
    if len(sources) == 3 and not years:
        market, name = open_market(sources[0])
        answer = compare(market, *(open_allocation(source, market, name) for source in sources[1:]))
    elif years and not sources:
        distinct = len({source for source, _ in years}) == len(years)
        answer = compare_years({year[0] if distinct else " ".join(year): _open_year(*year) for year in years})
    else:
        raise click.UsageError("give MARKET BEFORE AFTER, or --year MARKET ALLOCATION for each year")
    emit(answer, as_json)


def _open_year(source: str, allocation: str) -> tuple[Market, Matching]:
    market, name = open_market(source)
    return market, open_allocation(allocation, market, name)
