"""`graphkit batch` and `simulate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, BinaryIO

import click

from graphkit.cli.answering import emit, tables_option
from graphkit.cli.options import (
    json_option,
    parallel_options,
    side_option,
    tie_break_options,
)
from graphkit.cli.sources import market_argument

if TYPE_CHECKING:
    from graphkit.model.market import Market


@click.command()
@market_argument
@click.argument("questions", type=click.File("rb"), metavar="FILE")
@click.option("--costs-only", is_flag=True, help="Leave out the matchings, which is much faster.")
@parallel_options
@tie_break_options
@click.option("--json", is_flag=True, expose_value=False, help="Has no effect: the output is always JSON Lines.")
def batch(market: Market, questions: BinaryIO, **options: Any) -> None:
    """Answer many questions about one market, one a line.

    FILE (or - for standard input) has a JSON object a line, such as {"command": "match-pair", "worker":
    "Ada", "firm": "Hilltop", "action": "both"}. A bad line gets an error line, and the rest go on.

    \b
    Example:
      graphkit batch riverside examples/riverside-questions.jsonl --costs-only
    """
    from graphkit.files.questions import read_questions
    from graphkit.questions.batch.question import batch
    from graphkit.render.terminal import print_json, print_notice

    refused = 0
    for answer in batch(market, read_questions(questions), **options):
        print_json(answer)
        refused += "error" in answer
    if refused:
        print_notice(f"Warning: {refused:,} of the questions got an error line.")


@click.command()
@market_argument
@click.argument("worker", required=False)
@click.argument("firm", required=False)
@click.option(
    "--lotteries",
    type=click.IntRange(min=1),
    default=200,
    show_default=True,
    metavar="N",
    help="How many to draw.",
)
@side_option
@parallel_options
@tie_break_options
@tables_option
@json_option
def simulate(market: Market, as_json: bool, **options: Any) -> None:
    """Estimate workers' chances of each firm over many tie-breaking lotteries.

    \b
    Example:
      graphkit simulate examples/lottery.yaml Ben North --lotteries 1000
    """
    from graphkit.questions.simulate.question import simulate
    from graphkit.render.terminal import progress_bar

    with progress_bar() as progress:
        answer = simulate(market, progress=progress, **options)
    emit(answer, as_json)
