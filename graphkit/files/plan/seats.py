"""The firms, pools and supervisors of a table of seats."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.details import first_filled_rows
from graphkit.files.assembly.draft import Draft, Entries, PoolOrders, PoolRows, SupervisorRows
from graphkit.files.formats.columns import ERROR_CELLS, Column, joined
from graphkit.files.formats.numbers import amounts
from graphkit.files.formats.ranking_cells import names_in
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.text.cell_words import PLACEHOLDERS
from graphkit.model.types import NOBODY
from graphkit.textfiles.place import Place


class Seats(NamedTuple):
    ids: list[str]
    capacity: NDArray[np.int64]
    """-1 where none is given."""
    pools: PoolRows | None = None


def seats_in(table: Table, reading: Reading) -> Seats:
    firm = table.column("firm")
    if not table.has("capacity"):
        ids = list(filter(None, firm.values))
        return Seats(ids, np.full(len(ids), -1))
    if not table.has("pool") or table.plan.has_pairs:
        return _capacities(table, "firm", firm, "capacity", reading)[0]
    pool = table.column("pool")
    (_, seats, _), rows = _capacities(table, "firm", with_pool(table, firm), "capacity", reading)
    order = np.argsort(rows)
    rows, seats = rows[order], seats[order]
    pools = PoolRows(firm.take(rows), pool.take(rows), seats)
    reading.reject(
        table.place,
        rows[pools.name.blank() & (np.bincount(pools.firm.codes)[pools.firm.codes] > 1)],
        lambda row: f"{firm[row]!r:.200} has several pools, so each needs a name",
    )
    return Seats(pools.firm.values, np.zeros(len(pools.firm.values), dtype=np.int64), pools)


def with_pool(table: Table, firm: Column) -> Column:
    """For each row, a name such as `North/local` that tells a firm's pools apart."""
    return joined(firm, table.column("pool").mapped(lambda name: name or " "), table.place, "/")


def supervisors_in(table: Table, firms: Table, entries: Entries | None, reading: Reading) -> SupervisorRows:
    """`table` has their capacities, and `firms` says whose each firm is. They may be one table."""
    role = "supervisor_capacity" if table.has("supervisor_capacity") else "capacity"
    (ids, capacity, _), _ = _capacities(table, "supervisor", table.column("supervisor"), role, reading)
    firm, supervisor = firms.column("firm"), firms.column("supervisor")
    # A firm may have many rows that say the same.
    rows = np.sort(np.unique(np.stack((firm.codes, supervisor.codes)), axis=1, return_index=True)[1])
    return SupervisorRows(ids, capacity, firms.place.through(rows), firm.take(rows), supervisor.take(rows), entries)


def take_pool_orders(draft: Draft) -> None:
    """Move the column of pool orders from the workers' entries to the pools."""
    entries = draft.worker_entries
    draft.worker_entries = replace(entries, pool=None)
    if entries.pool is None or draft.pools is None:
        return
    rows = np.flatnonzero(~entries.pool.blank())
    stated, tried = entries.take(rows), [_pools_tried(text) for text in entries.pool.values]
    names = [tried[code] for code in entries.pool.codes[rows].tolist()]
    draft.pools = replace(draft.pools, orders=PoolOrders(stated.place, stated.owner, stated.partner, names))


def _pools_tried(text: str) -> list[str]:
    marks = [] if text.startswith("[") else [mark for mark in ";>" if mark in text]
    return names_in([text], marks[0] if marks else ",")


def _capacities(table: Table, kind: str, owner: Column, role: str, reading: Reading) -> tuple[Seats, NDArray[np.int32]]:
    """Also returns each owner's first row. In a table about something else, its rows may repeat the capacity."""
    place, written, noun = table.place, table.column(role), reading.noun(kind)
    may_lack = kind == "firm" and reading.capacity is not None
    if may_lack:
        written = written.mapped(lambda text: "" if text.lower() in PLACEHOLDERS - {"#n/a"} else text)
    seats = amounts(reading, place, written, "capacity", MAX_CAPACITY)
    _require_owners(place, owner, written, noun, reading)

    stating_row = first_filled_rows(written, owner.codes, len(owner.values))
    given = np.flatnonzero(~owner.blank() & ~written.blank())
    earlier = stating_row[owner.codes[given]]
    may_repeat = table.plan.has_pairs or role != "capacity"
    reading.reject(
        place,
        given[seats[given] != seats[earlier] if may_repeat else given != earlier],
        lambda row: f"{noun} {owner[row]!r:.200} already has a capacity {place.mention(stating_row[owner.codes[row]])}",
    )

    named, first = np.flatnonzero([name != "" for name in owner.values]), owner.first_rows()
    is_lacking = stating_row[named] == NOBODY
    if not may_lack:
        lacking = np.sort(first[named[is_lacking]])
        reading.reject(place, lacking, lambda row: f"{noun} {owner[row]!r:.200} has no capacity")
    capacity = np.where(is_lacking, -1 if may_lack else 0, seats[stating_row[named]])
    return Seats([owner.values[v] for v in named.tolist()], capacity), first[named]


def _require_owners(place: Place, owner: Column, capacity: Column, noun: str, reading: Reading) -> None:
    reading.reject(place, np.flatnonzero(owner.blank() & ~capacity.blank()), lambda row: f"the {noun} is missing")
    if ", sheet " in place.file:
        errors = owner.rows_where([name in ERROR_CELLS for name in owner.values])
        reading.reject(place, errors, lambda row: f"a cell holds {owner[row]} in place of the {noun}")
