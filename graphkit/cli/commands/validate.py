"""`graphkit validate`."""

from __future__ import annotations

from pathlib import Path

import click

from graphkit.cli.answering import emit
from graphkit.cli.options import FILE, json_option
from graphkit.cli.reading import (
    draft_loader_to,
    read_allocation_path,
    read_limits_path,
    read_path,
    reading_options,
    warnings_so_far,
)


@click.command()
@click.argument("source", type=click.Path(path_type=Path))
@click.option("--allocation", type=FILE, help="Check this allocation's file too.")
@click.option("--limits", type=FILE, help="Check this file of budgets and costs too.")
@click.option(
    "--draft-loader",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Write how the tables were understood as a new loader, with the doubts marked.",
)
@reading_options
@json_option
def validate(
    source: Path, allocation: Path | None, limits: Path | None, draft_loader: Path | None, as_json: bool
) -> None:
    """Check a market's files without storing anything.

    Says how they were understood, and lists their faults with file and line. Exits with 1 if there are any.

    \b
    Example:
      graphkit validate admissions.xlsx --allocation offers.csv
    """
    from dataclasses import asdict

    from graphkit.files.inventory import Inventory
    from graphkit.model.errors import InputError
    from graphkit.render.terminal import print_json, print_notice

    if draft_loader:
        if draft_loader.exists():
            raise InputError(f"{draft_loader} exists already; give a new name")
        draft_loader_to(draft_loader)
    try:
        market = read_path(source)
        placements = read_allocation_path(allocation, market) if allocation else None
        budgets = read_limits_path(limits, market) if limits else None
    except InputError as error:
        if as_json:
            faults = list(map(asdict, error.faults))
            print_json({"valid": False, "faults": faults, "fault_count": error.total, "warnings": warnings_so_far()})
        raise
    if draft_loader and not draft_loader.exists():
        print_notice("No loader was written: only tables need one.")
    emit(Inventory(market, placements, budgets, tuple(warnings_so_far())), as_json)
