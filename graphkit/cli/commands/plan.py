"""`graphkit plan`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.answering import by_option, emit, matching_option
from graphkit.cli.options import (
    bare_option,
    json_option,
    plot_option,
    tie_break_options,
    time_limit_option,
)
from graphkit.cli.seat_options import limit_options
from graphkit.cli.sources import market_argument, save_matching, save_option

if TYPE_CHECKING:
    from graphkit.model.market import Market
    from graphkit.questions.plan.answer import PlacingPlan, Plan, PlanGoal


@click.command()
@market_argument
@click.option(
    "--goal",
    type=click.Choice(["ranks", "placed"]),
    help="The least sum of workers' ranks (the default), or the most workers placed.",
)
@limit_options
@click.option("--quick", is_flag=True, help="Stop at a good plan, without the longer search for a proof.")
@plot_option
@bare_option
@click.option("--place-everyone", is_flag=True, help="Instead, find the cheapest seats that leave nobody out.")
@click.option("--fair", is_flag=True, help="With --place-everyone: the least largest increase first.")
@time_limit_option(25)
@tie_break_options
@by_option
@matching_option
@save_option
@json_option
def plan(
    market: Market,
    goal: PlanGoal | None,
    quick: bool,
    plot: Path | None,
    bare: bool,
    place_everyone: bool,
    fair: bool,
    save: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find where new seats help most.

    \b
    Example:
      graphkit plan riverside --budget 4 --plot benefit.svg
    """
    from graphkit.questions.plan import question as planning
    from graphkit.render.terminal import progress_bar

    if bare and not plot:
        raise click.UsageError("--bare needs --plot")
    if place_everyone and (goal or quick or plot):
        raise click.UsageError("--goal, --quick and --plot do not go with --place-everyone")
    if not place_everyone and (fair or options["limits"].budget is None):
        raise click.UsageError("--fair needs --place-everyone" if fair else "give --budget N, or --place-everyone")
    answer: Plan | PlacingPlan
    with progress_bar() as progress:
        if place_everyone:
            answer = planning.place_everyone(market, fair=fair, progress=progress, **options)
        else:
            answer = planning.plan(
                market, goal=goal or "ranks", quick=quick, whole_curve=bool(plot), progress=progress, **options
            )
            if plot:
                _plot_benefit(answer, plot, bare)
    save_matching(answer.matching, save, "plan", answer.changes)
    emit(answer, as_json)


def _plot_benefit(answer: Plan, path: Path, bare: bool) -> None:
    from graphkit.render.plots import plot_lines
    from graphkit.render.terminal import print_notice

    words, rows = answer.matching.market.words, answer.curve_rows()
    last_cost, last_value, last_bound = rows[-1]
    if last_cost < answer.budget:
        rows.append((answer.budget, last_value, last_bound))
    title = "Benefit against budget" + (", with family links as they are now" if answer.links_fixed else "")
    plot_lines(
        path,
        title="" if bare else title,
        x_label="Budget",
        y_label="Fall in the rank sum" if answer.goal == "ranks" else f"More {words.workers} placed",
        series={
            "Best plan found": [(cost, answer.gain(value)) for cost, value, _ in rows],
            "Proved: no plan gains more": [(cost, answer.gain(bound)) for cost, _, bound in rows],
        },
        as_steps=True,
    )
    print_notice(f"Wrote {path}.")
