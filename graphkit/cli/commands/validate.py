"""`graphkit validate`."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphkit.cli.answering import emit
from graphkit.cli.options import FILE, json_option
from graphkit.cli.reading import (
    advising_a_plan,
    announced,
    read_allocation_path,
    read_limits_path,
    reading_options,
    warnings_so_far,
)

if TYPE_CHECKING:
    from graphkit.model.market import Market


@click.command()
@click.argument("source", type=click.Path(path_type=Path))
@click.option("--allocation", type=FILE, help="Check this allocation's file too.")
@click.option("--limits", type=FILE, help="Check this file of budgets and costs too.")
@click.option(
    "--draft-loader",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Write how the files were understood as a plan to correct, even if they are refused.",
)
@reading_options
@json_option
def validate(
    source: Path, allocation: Path | None, limits: Path | None, draft_loader: Path | None, as_json: bool
) -> None:
    """Check a market's files without storing anything.

    Says how they were understood, shows a sample of the lists, and lists the faults with file and line.
    Exits with 1 if there are any.

    \b
    Example:
      graphkit validate admissions.xlsx --allocation offers.csv
    """
    from dataclasses import asdict

    from graphkit.files.inventory import Inventory
    from graphkit.model.errors import InputError
    from graphkit.render.terminal import print_json

    if draft_loader and draft_loader.exists():
        raise InputError(f"{draft_loader} exists already; give a new name")
    try:
        market, preview = _read(source, draft_loader)
        placements = read_allocation_path(allocation, market) if allocation else None
        budgets = read_limits_path(limits, market) if limits else None
    except InputError as error:
        if as_json:
            faults = list(map(asdict, error.faults))
            print_json({"valid": False, "faults": faults, "fault_count": error.total, "warnings": warnings_so_far()})
        raise
    emit(Inventory(market, placements, budgets, tuple(warnings_so_far()), tuple(preview)), as_json)


def _read(source: Path, draft: Path | None) -> tuple[Market, list[str]]:
    """The market and its preview. The draft is written even if the reading fails."""
    from graphkit.atomic import replacing
    from graphkit.files.drafting import draft_text
    from graphkit.files.markets import Trace, market_from

    trace = Trace()
    with announced(source) as reading, nullcontext() if draft else advising_a_plan(source, trace):
        try:
            market = market_from(source, reading, trace)
        finally:
            if draft and (text := draft_text(trace, reading, source, draft)):
                with replacing(draft) as scratch:
                    scratch.write_text(text, encoding="utf-8")
                reading.notes.append(f"Wrote {draft}; check it, and correct it if need be.")
    return market, trace.preview(market)
