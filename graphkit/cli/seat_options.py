"""The flags that say which seats may change, and at what cost."""

from __future__ import annotations

from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from graphkit.cli.options import FILE, Command, NamedNumber, once_each
from graphkit.cli.reading import read_limits_path

if TYPE_CHECKING:
    from graphkit.model.limits import Group

action_option = click.option(
    "--action",
    type=click.Choice(["add", "delete", "both"]),
    default="add",
    show_default=True,
    help="Add seats, remove seats, or either.",
)
fair_option = click.option(
    "--fair", is_flag=True, help="Minimise the largest change at any one firm first, and the cost second."
)


def limit_options(command: Command) -> Command:
    """Add the budget and cost flags; the command receives `limits`."""
    amount = click.IntRange(min=0)
    by_name: dict[str, Any] = {"type": NamedNumber(), "multiple": True, "callback": once_each}

    @click.option("--budget", type=amount, metavar="N", help="The most that all changes may cost.")
    @click.option("--firm-budget", metavar="FIRM=N", help="The most seats changed at a firm. Repeatable.", **by_name)
    @click.option("--default-firm-budget", type=amount, metavar="N", help="The same, for firms not named.")
    @click.option("--seat-cost", metavar="FIRM=N", help="A seat's cost at a firm (default 1). Repeatable.", **by_name)
    @click.option(
        "--group", multiple=True, metavar="GROUP=FIRM,...", help="Firms that share a budget; quote commas as in CSV."
    )
    @click.option("--group-budget", metavar="GROUP=N", help="The most that a group's changes may cost.", **by_name)
    @click.option("--pool", multiple=True, metavar="NAME", help="Of a firm's pools, only these may change. Repeatable.")
    @click.option("--limits", type=FILE, help="All of these from a CSV or YAML file; flags override it.")
    @wraps(command)
    def with_limits(
        *args: Any,
        budget: int | None,
        firm_budget: dict[str, int],
        default_firm_budget: int | None,
        seat_cost: dict[str, int],
        group: tuple[str, ...],
        group_budget: dict[str, int],
        pool: tuple[str, ...],
        limits: Path | None,
        **kwargs: Any,
    ) -> Any:
        from graphkit.model.limits import Limits

        base = Limits() if limits is None else read_limits_path(limits, kwargs["market"])
        merged = Limits(
            budget=base.budget if budget is None else budget,
            firm_budgets={**base.firm_budgets, **firm_budget},
            default_firm_budget=base.default_firm_budget if default_firm_budget is None else default_firm_budget,
            seat_costs={**base.seat_costs, **seat_cost},
            groups=_groups(list(base.groups), group, group_budget),
            pools=pool or base.pools,
        )
        return command(*args, limits=merged, **kwargs)

    return with_limits


def _groups(from_file: list[Group], flags: tuple[str, ...], budgets: dict[str, int]) -> list[Group]:
    import csv

    from graphkit.model.limits import Group

    flagged: dict[str, list[str]] = {}
    for flag in flags:
        name, _, firms = flag.partition("=")
        if not name.strip() or not firms.strip():
            raise click.BadParameter(f"expected GROUP=FIRM,FIRM,..., not {flag!r}", param_hint="--group")
        flagged.setdefault(name.strip(), []).extend(next(csv.reader([firms], skipinitialspace=True)))
    members = {group.name: list(group.firms) for group in from_file} | flagged
    budgets = {group.name: group.budget for group in from_file} | budgets
    if incomplete := members.keys() ^ budgets.keys():
        name = min(incomplete)
        missing = "--group-budget" if name in members else "--group"
        raise click.UsageError(f"group {name!r} also needs {missing}")
    return [Group(name, firms, budgets[name]) for name, firms in members.items()]
