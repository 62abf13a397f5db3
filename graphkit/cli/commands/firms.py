"""`graphkit peak` and `manipulate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.options import (
    json_option,
    parallel_options,
    plot_option,
    side_option,
    tie_break_options,
)
from graphkit.cli.sources import market_argument

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.model.text.description import Described
    from graphkit.model.ties import TieBreak
    from graphkit.questions.peaks.answer import CapacityCurve


@click.command()
@market_argument
@click.argument("firm", required=False)
@click.option("--curve", is_flag=True, help="Show whom FIRM gets at each capacity.")
@plot_option
@tie_break_options
@tables_option
@json_option
def peak(market: Market, firm: str | None, curve: bool, plot: Path | None, tie_break: TieBreak, as_json: bool) -> None:
    """Find the most workers that a firm could get with any number of seats.

    \b
    Example:
      graphkit peak riverside Hilltop --curve --plot curve.svg
    """
    from graphkit.questions.peaks.question import capacity_curve, peaks

    if not (curve or plot):
        emit(peaks(market, firm, tie_break=tie_break), as_json)
        return
    if firm is None:
        raise click.UsageError("--curve and --plot need a FIRM")
    answer = capacity_curve(market, firm, tie_break=tie_break)
    if plot:
        _plot_curve(answer, plot)
    emit(answer, as_json)


@click.command()
@market_argument
@click.argument("firm", required=False)
@side_option
@click.option(
    "--order",
    type=click.Choice(["lexicographic", "strongly-monotone"]),
    default="lexicographic",
    show_default=True,
    help="How the firm compares sets: best worker first, or more workers first.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="For each firm's search. Default: 60 for one firm, 2 for a whole market.",
)
@parallel_options
@tie_break_options
@tables_option
@json_option
def manipulate(
    market: Market,
    firm: str | None,
    time_limit: float | None,
    jobs: int,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find whether a firm, or which firms, could gain by misreporting.

    \b
    Example:
      graphkit manipulate riverside Hilltop --optimal firms
    """
    from graphkit.questions.manipulate.question import manipulate
    from graphkit.questions.manipulate.scan import scan_manipulation
    from graphkit.render.terminal import progress_bar

    if time_limit is not None:
        options["time_limit"] = time_limit
    answer: Described
    with progress_bar() as progress:
        if firm is None:
            answer = scan_manipulation(market, jobs=jobs, scheduler=scheduler, progress=progress, **options)
        else:
            answer = manipulate(market, firm, progress=progress, **options)
    emit(answer, as_json)


def _plot_curve(curve: CapacityCurve, path: Path) -> None:
    from graphkit.render.plots import plot_lines
    from graphkit.render.terminal import print_notice

    points, words = curve.points, curve.market.words
    plot_lines(
        path,
        title=f"{curve.market.firm_label(curve.firm)}: cutoff at each capacity",
        x_label="Seats",
        y_label=f"Rank of the last {words.worker} taken",
        series={
            f"{words.Workers} propose": [(p.capacity, c) for p in points if (c := p.worker_proposing_cutoff)],
            f"{words.Firms} propose": [(p.capacity, c) for p in points if (c := p.firm_proposing_cutoff)],
        },
        marks={"peak": curve.peak} | ({"today": curve.capacity} if curve.capacity < len(points) else {}),
    )
    print_notice(f"Wrote {path}.")
