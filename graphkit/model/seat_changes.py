"""Seats added or removed, as a user names them: by firm, or by firm and pool."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, TypeAlias

from graphkit.model.agents import Agents
from graphkit.model.capacities import checked_capacity
from graphkit.model.errors import InputError
from graphkit.model.seats import SeatTable
from graphkit.model.text.description import listed
from graphkit.model.types import Ints

SeatChanges: TypeAlias = Mapping[str, int | Mapping[str, int]]
"""Signed seats by firm, or by firm and pool."""


def seats_after(agents: Agents, table: SeatTable, changes: SeatChanges) -> Ints:
    """The seats in each row of the seat table once the changes are made."""
    seats = table.capacity.copy()
    for firm, given in changes.items():
        by_pool: Mapping[Any, int] = given if isinstance(given, Mapping) else {None: given}
        for pool, change in by_pool.items():
            at, name = _seats_named(agents, table, firm, pool)
            if isinstance(change, bool) or not isinstance(change, Integral):
                raise InputError(f"the change at {name!r} must be a whole number, not {change!r:.60}")
            if -int(change) > seats[at]:
                raise InputError(f"cannot remove {-int(change):,} from the {seats[at]:,} seats of {name!r}")
            seats[at] = checked_capacity(name, int(seats[at]) + int(change))
    return seats


def _seats_named(agents: Agents, table: SeatTable, firm: str, pool: str | None) -> tuple[int, str]:
    """The row of the seat table that a change names, and what to call it."""
    if table.is_divided and pool is None and "/" in str(firm) and agents.firm_roster.find(firm) is None:
        firm, _, pool = firm.rpartition("/")
    f = agents.firm_index(firm)
    by_name = {table.names[p]: p for p in table.of_firm(f)}
    pool = next(reversed(by_name)) if pool is None else pool
    if pool not in by_name:
        known = listed([repr(name) for name in by_name if name], 8)
        advice = f"; it has {known}" if known else ""
        raise InputError(f"{firm!r} has no pool {pool!r:.60}{advice}")
    name = f"{agents.firms[f]}/{pool}" if pool else agents.firms[f]
    return by_name[pool], name
