"""The firms, pools and supervisors of a table of seats."""

import numpy as np
from numpy.typing import NDArray

from graphkit.files.formats.columns import ERROR_CELLS, Column, joined
from graphkit.files.formats.numbers import amounts
from graphkit.files.layouts.draft import PoolRows
from graphkit.files.layouts.reading import Reading
from graphkit.files.layouts.tables.headers import Header
from graphkit.files.layouts.tables.margins import is_sum_label
from graphkit.model.capacities import MAX_CAPACITY
from graphkit.model.cell_words import PLACEHOLDERS


def seats_by_firm(
    reading: Reading, header: Header, has_pools: bool
) -> tuple[list[str], NDArray[np.int64], PoolRows | None]:
    """A capacity that is not given is -1."""
    firm = header.column("firm")
    if not header.has("capacity"):
        ids = list(filter(None, firm.values))
        return ids, np.full(len(ids), -1), None
    if not has_pools:
        ids, seats, _ = capacities(reading, header, "firm", firm, "capacity")
        return ids, seats, None
    pool = header.column("pool")
    _, seats, rows = capacities(
        reading, header, "firm", joined(firm, pool.mapped(lambda name: name or " "), header.place, "/"), "capacity"
    )
    order = np.argsort(rows)
    rows, seats = rows[order], np.where(seats < 0, reading.capacity or 0, seats)[order]
    pools = PoolRows(firm.take(rows), pool.take(rows), seats)
    reading.reject(
        header.place,
        rows[pools.name.blank() & (np.bincount(pools.firm.codes)[pools.firm.codes] > 1)],
        lambda row: f"{firm[row]!r:.200} has several pools, so each needs a name",
    )
    return pools.firm.values, np.zeros(len(pools.firm.values), dtype=np.int64), pools


def capacities(
    reading: Reading, header: Header, kind: str, owner: Column, role: str
) -> tuple[list[str], NDArray[np.int64], NDArray[np.int32]]:
    """Each owner, its capacity and its first row. In a table of something else, its rows may repeat the capacity."""
    place, written, noun = header.place, header.column(role), reading.noun(kind)
    may_lack = kind == "firm" and reading.capacity is not None
    if may_lack:
        written = written.mapped(lambda text: "" if text.lower() in PLACEHOLDERS - {"#n/a"} else text)
    seats = amounts(reading, place, written, "capacity", MAX_CAPACITY)
    unnamed, blank = owner.blank(), written.blank()
    reading.reject(place, np.flatnonzero(unnamed & ~blank), lambda row: f"the {noun} is missing")
    if header.sheet.title:
        errors = owner.rows_where([name in ERROR_CELLS for name in owner.values])
        reading.reject(place, errors, lambda row: f"a cell holds {owner[row]} in place of the {noun}")
    given = np.flatnonzero(~unnamed & ~blank)
    source_row = np.full(len(owner.values), len(owner))
    np.minimum.at(source_row, owner.codes[given], given)
    earlier = source_row[owner.codes[given]]
    clash = seats[given] != seats[earlier] if header.has("worker") or role != "capacity" else given != earlier
    reading.reject(
        place,
        given[clash],
        lambda row: f"{noun} {owner[row]!r:.200} already has a capacity {place.mention(source_row[owner.codes[row]])}",
    )
    named, first = np.flatnonzero(np.fromiter(map(bool, owner.values), bool)), owner.first_rows()
    if not may_lack:
        lacking = np.sort(first[named[source_row[named] == len(owner)]])
        reading.reject(place, lacking, lambda row: f"{noun} {owner[row]!r:.200} has no capacity")
    if len(given) > 2 and is_sum_label(owner[given[-1]]):
        reading.warn_rows(
            place, given[-1:], lambda row: f"{owner[row]!r:.60} looks like a total, but is read as one more {noun}"
        )
    return (
        [owner.values[v] for v in named.tolist()],
        np.append(seats, -1 if may_lack else 0)[source_row[named]],
        first[named],
    )
