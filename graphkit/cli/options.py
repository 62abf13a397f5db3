"""Flags that several commands share. Importing this loads nothing heavy, so `--help` stays quick."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from graphkit.cli.destinations import PICTURE

Command = Callable[..., Any]
FILE = click.Path(dir_okay=False, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON alone.")
side_option = click.option(
    "--optimal",
    type=click.Choice(["workers", "firms"]),
    default="workers",
    show_default=True,
    help="Which side proposes.",
)
plot_option = click.option("--plot", type=PICTURE, help="Draw the curve in this SVG, PDF or PNG file.")
bare_option = click.option("--bare", is_flag=True, help="Draw with no title or caption, as a paper wants a figure.")


def time_limit_option(default: float) -> Callable[[Command], Command]:
    return click.option(
        "--time-limit",
        type=click.FloatRange(min=0),
        default=default,
        show_default=True,
        metavar="SECONDS",
        help="Stop searching then, or at Ctrl-C, and give the best answer so far.",
    )


class NamedNumber(click.ParamType[tuple[str, int]]):
    """`NAME=N`. The name may itself hold `=`."""

    name = "NAME=N"

    def __init__(self, signed: bool = False) -> None:
        self._signed = signed

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[str, int]:
        name, _, number = str(value).rpartition("=")
        if self._signed and number.strip().isdigit() and number.strip("0 "):
            self.fail(f"{value!r} needs a sign: +{number} adds seats and -{number} removes them", param, ctx)
        if not name.strip() or not re.fullmatch(r"\s*[+-]?[0-9]{1,100}\s*", number):
            self.fail(f"expected a name, '=' and a whole number, not {value!r}", param, ctx)
        return name.strip(), int(number)


def once_each(ctx: click.Context, param: click.Parameter, pairs: tuple[tuple[str, int], ...]) -> dict[str, int]:
    """The callback of a repeatable `NAME=N` flag."""
    amounts: dict[str, int] = {}
    for name, amount in pairs:
        if name in amounts:
            raise click.BadParameter(f"{name!r} is given twice", ctx, param)
        amounts[name] = amount
    return amounts


def tie_break_options(command: Command) -> Command:
    """Add `--seed` and `--tie-break`; the command receives `tie_break`."""

    @click.option(
        "--seed",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help="Seed of the lottery that breaks ties.",
    )
    @click.option(
        "--tie-break",
        type=click.Choice(["single", "per-firm"]),
        default="single",
        help="One lottery for all firms (the default), or one at each.",
    )
    @wraps(command)
    def with_tie_break(*args: Any, seed: int, tie_break: str, **kwargs: Any) -> Any:
        from graphkit.model.ties import TieBreak

        return command(*args, tie_break=TieBreak(seed, tie_break == "per-firm"), **kwargs)

    return with_tie_break


def parallel_options(command: Command) -> Command:
    jobs = click.option("--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Local processes to use.")
    scheduler = click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to send the work to.")
    return jobs(scheduler(command))
