"""`graphkit peak` and `manipulate`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.options import (
    bare_option,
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
    from graphkit.questions.peaks.structure_answer import StructurePoint
    from graphkit.render.plots import Panel

_LARGEST_PLOTTED_COUNT = 10**6


@click.command()
@market_argument
@click.argument("firm", required=False)
@click.option("--curve", is_flag=True, help="Show whom FIRM gets at each capacity.")
@click.option("--rotations", is_flag=True, help="A curve of the rotations and the number of stable matchings too.")
@plot_option
@bare_option
@tie_break_options
@tables_option
@json_option
def peak(
    market: Market,
    firm: str | None,
    curve: bool,
    rotations: bool,
    plot: Path | None,
    bare: bool,
    tie_break: TieBreak,
    as_json: bool,
) -> None:
    """Find the most workers that a firm could get with any number of seats.

    \b
    Example:
      graphkit peak riverside Hilltop --curve --plot curve.svg
    """
    from graphkit.questions.peaks.question import capacity_curve, peaks

    if bare and not plot:
        raise click.UsageError("--bare needs --plot")
    if not (curve or rotations or plot):
        emit(peaks(market, firm, tie_break=tie_break), as_json)
        return
    if firm is None:
        raise click.UsageError("--curve, --rotations and --plot need a FIRM")
    answer = capacity_curve(market, firm, tie_break=tie_break, rotations=rotations)
    if plot:
        _plot_curve(answer, plot, bare)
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


def _plot_curve(curve: CapacityCurve, path: Path, bare: bool) -> None:
    from graphkit.render.plots import Panel, plot_panels
    from graphkit.render.terminal import print_notice

    points, words = curve.points, curve.market.words
    by_workers = [(p.capacity, c) for p in points if (c := p.worker_proposing_cutoff)]
    by_firms = [(p.capacity, c) for p in points if (c := p.firm_proposing_cutoff)]
    if curve.structure:
        subject = "the stable matchings"
        cutoffs = Panel(f"Rank of its last {words.worker}", {"Its worst set": by_workers, "Its best set": by_firms})
        panels = [*_structure_panels(curve.structure.points), cutoffs]
    else:
        subject = "cutoff"
        series = {f"{words.Workers} propose": by_workers, f"{words.Firms} propose": by_firms}
        panels = [Panel(f"Rank of the last {words.worker} taken", series)]
    firm = curve.market.firm_label(curve.firm)
    plot_panels(
        path,
        title="" if bare else f"{firm}: {subject} at each capacity",
        x_label=f"Seats at {firm}" if bare else "Seats",
        panels=panels,
        marks={"peak": curve.peak} | ({"today": curve.capacity} if curve.capacity < len(points) else {}),
    )
    print_notice(f"Wrote {path}.")


def _structure_panels(points: Sequence[StructurePoint]) -> list[Panel]:
    """A count that is not known leaves a gap in its line."""
    from graphkit.render.plots import Panel

    is_vast = any((p.stable_matchings or 0) > _LARGEST_PLOTTED_COUNT for p in points)
    scale: Callable[[int], float] = math.log10 if is_vast else float
    counts = [(p.capacity, math.nan if p.stable_matchings is None else scale(p.stable_matchings)) for p in points]
    rotations = {
        "In all": [(p.capacity, len(p.rotations)) for p in points],
        "Appear": [(p.capacity, len(p.appear)) for p in points],
        "Vanish (below 0)": [(p.capacity, -len(p.vanish)) for p in points],
    }
    label = "Stable matchings (log10)" if is_vast else "Stable matchings"
    return [Panel(label, {label: counts}), Panel("Rotations", rotations)]
