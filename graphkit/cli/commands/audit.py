"""`graphkit audit`, `explain` and `compare`."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import by_option, emit, tables_option
from graphkit.cli.commands.rounds import round_change_options
from graphkit.cli.destinations import PAGE, PICTURE
from graphkit.cli.options import bare_option, json_option, tie_break_options, time_limit_option
from graphkit.cli.reading import note_mechanism, reading_options
from graphkit.cli.sources import market_argument, open_allocation, open_market, stored_name
from graphkit.cli.years import plot_years, report_years, years_given, years_of_series
from graphkit.model.mechanisms import ASSIGNMENT_MECHANISMS

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.matching import Matching
    from graphkit.model.ties import TieBreak
    from graphkit.questions.compare.answer import Comparison

EXIT_FINDINGS = 3


@click.command()
@market_argument
@click.argument("allocation")
@click.option("--previous", metavar="ALLOCATION", help="The round before: a place kept from it is no finding.")
@round_change_options
@click.option("--mechanisms", is_flag=True, help="Also say which mechanism comes closest to the allocation.")
@click.option("--firms", "by_firm", is_flag=True, help="Also show each firm's load and cutoff.")
@click.option("--check", is_flag=True, help="Exit with 3 unless the allocation is stable.")
@by_option
@tables_option
@tie_break_options
@json_option
def audit(
    market: Market,
    allocation: str,
    previous: str | None,
    withdraw: tuple[str, ...],
    seats: dict[str, int],
    mechanisms: bool,
    by_firm: bool,
    check: bool,
    tie_break: TieBreak,
    as_json: bool,
) -> None:
    """Check whether an allocation was stable, who was denied a seat, and who was wrongly admitted.

    ALLOCATION is a worker,firm table, or the name of an allocation stored with the market.
    A stored one remembers the seat changes and withdrawals that it was made with; for a table, give them by flag.
    All other seats are the market's present ones.

    \b
    Example:
      graphkit audit riverside published --output findings.csv
    """
    from graphkit.model.allocations import after_round_before
    from graphkit.model.edits import MarketEdits, with_round_changes
    from graphkit.questions.audit.question import audit
    from graphkit.render.terminal import print_blocks, print_notice

    given = open_allocation(allocation, market, stored_name())
    if withdraw or seats:
        changed = with_round_changes(given.market, withdraw, seats)
        edits = given.edits.then(MarketEdits.between(given.market, changed))
        given = given.in_market(changed).remembering(edits, given.round)
    before = None
    if previous is not None:
        before = open_allocation(previous, market, stored_name())
        if seats and before.edits.seats and not given.round:
            print_notice(f"The changes of seats that you give count from the market's own, not from {previous}'s.")
        given = after_round_before(market, given, before.edits)
    answer = audit(given.market, given, previous=before, mechanisms=mechanisms, tie_break=tie_break)
    emit(replace(answer, as_loaded=market), as_json)
    if by_firm and not as_json:
        click.echo()
        print_blocks([answer.firm_table()])
    if check and not answer.stable:
        click.get_current_context().exit(EXIT_FINDINGS)


@click.command()
@market_argument
@click.argument("worker")
@click.argument("firm", required=False)
@click.option("--allocation", metavar="ALLOCATION", help="Explain this, not the matching that solve gives.")
@click.option(
    "--mechanism",
    type=click.Choice(ASSIGNMENT_MECHANISMS),
    callback=note_mechanism,
    help="Explain this best assignment, by what each firm would cost the others.",
)
@time_limit_option(60)
@tables_option
@tie_break_options
@json_option
def explain(
    market: Market, worker: str, firm: str | None, allocation: str | None, as_json: bool, **options: Any
) -> None:
    """Say why a worker did not get the firms they wanted more.

    The time limit is for solving a market with couples or minimums.

    \b
    Example:
      graphkit explain riverside Ada
      graphkit explain riverside Ada Hilltop --mechanism best-overall
    """
    from graphkit.questions.explain.question import explain
    from graphkit.render.terminal import progress_bar

    if mechanism := options.pop("mechanism"):
        from graphkit.questions.assignment.question import explain_assignment

        if allocation is not None:
            raise click.UsageError("--mechanism explains its own assignment; give that or --allocation")
        with progress_bar() as progress:
            costs = explain_assignment(market, worker, firm, mechanism=mechanism, progress=progress, **options)
        emit(costs, as_json)
        return
    given = None if allocation is None else open_allocation(allocation, market, stored_name())
    judged = market if given is None else given.market
    with progress_bar() as progress:
        answer = explain(judged, worker, firm, allocation=given, progress=progress, **options)
    emit(answer, as_json)


@click.command()
@click.argument("sources", nargs=-1, metavar="[MARKET BEFORE AFTER]")
@click.option("--series", metavar="SERIES", help="Every year of this series of stored markets.")
@click.option("--allocation", "allocations", multiple=True, metavar="NAME", help="With --series: the one to judge.")
@click.option("--year", "years", nargs=2, multiple=True, metavar="MARKET ALLOCATION", help="One year. Repeatable.")
@click.option("--firm", metavar="FIRM", help="With years: show and plot this firm.")
@click.option("--plot", type=PICTURE, help="With years: draw the trends in this SVG, PDF or PNG file.")
@bare_option
@click.option("--report", type=PAGE, metavar="FILE.html", help="With years: write a page that can be published.")
@click.option("--title", metavar="TEXT", help="With --report: the page's title.")
@reading_options
@by_option
@tables_option
@time_limit_option(60)
@tie_break_options
@json_option
def compare(
    sources: tuple[str, ...],
    series: str | None,
    allocations: tuple[str, ...],
    years: tuple[tuple[str, str], ...],
    firm: str | None,
    plot: Path | None,
    bare: bool,
    report: Path | None,
    title: str | None,
    time_limit: float,
    tie_break: TieBreak,
    as_json: bool,
) -> None:
    """Compare two allocations, two sets of rules, or several years.

    BEFORE and AFTER are each an allocation, or a rules file (.yaml) under which the market is solved.
    A series is made with `load --series` or `set-year`. If a year has several allocations, name one.
    The time limit is for solving a market with couples or minimums.

    \b
    Example:
      graphkit compare riverside published examples/riverside-published.csv
      graphkit compare district.xlsx reserve-15.yaml reserve-30.yaml --by income
      graphkit compare --series city --allocation final --report trends.html
      graphkit compare --year city-2024.xlsx offers-2024.csv --year city-2025.xlsx offers-2025.csv
    """
    if [bool(sources), series is not None, bool(years)].count(True) != 1 or len(sources) not in (0, 3):
        raise click.UsageError(
            "give MARKET BEFORE AFTER, each an allocation or a rules file; or --series SERIES; "
            "or --year MARKET ALLOCATION for each year"
        )
    if allocations and series is None:
        raise click.UsageError("--allocation needs --series")
    if bare and not plot:
        raise click.UsageError("--bare needs --plot")
    if title and not report:
        raise click.UsageError("--title needs --report")
    if sources:
        if firm or plot or report:
            raise click.UsageError("--firm, --plot and --report need --series or --year")
        emit(_compare_two(*sources, tie_break=tie_break, time_limit=time_limit), as_json)
        return
    answer = years_given(years) if series is None else years_of_series(series, allocations)
    if firm is not None:
        answer = answer.about(firm)
    emit(answer, as_json)
    if plot:
        plot_years(answer, series, plot, bare)
    if report:
        report_years(answer, series, title, report)


def _compare_two(source: str, before: str, after: str, *, tie_break: TieBreak, time_limit: float) -> Comparison:
    from graphkit.model.market import Market
    from graphkit.questions.compare.question import compare_outcomes
    from graphkit.render.terminal import progress_bar
    from graphkit.rulebook.reading.sources import is_rules_file

    # Some markets can be read only under rules, so the bare one is opened only if it is needed.
    bare = cache(lambda: open_market(source))

    def opened(side: str) -> Market | Matching:
        if is_rules_file(Path(side)):
            return open_market(source, side)[0]
        return open_allocation(side, *bare())

    first, second = opened(before), opened(after)
    if isinstance(first, Market) and isinstance(second, Market) and first.has_choices_of(second):
        market = first
    else:
        market = bare()[0]
    with progress_bar() as progress:
        return compare_outcomes(market, first, second, tie_break, time_limit, progress)
