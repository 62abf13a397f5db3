"""Which of an allocation's other columns are kept. None is read before it is asked for, but its pool and criterion."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from graphkit.files.assembly.details import first_filled_rows, typed
from graphkit.files.formats.columns import Column
from graphkit.files.guess.own_outputs import place_column
from graphkit.files.plan.table import Table
from graphkit.files.reading import Reading
from graphkit.model.details import Columns, Detail
from graphkit.model.market import Market
from graphkit.model.stated import NOTHING_STATED, StatedColumns
from graphkit.model.text.description import listed
from graphkit.model.types import NOBODY, Ints


def stated_columns(table: Table, workers: Callable[[], Ints], market: Market, reading: Reading) -> StatedColumns:
    """`workers` gives the position of each row's worker, or NOBODY."""
    checked = {role: _position(table, role) for role in ("pool", "criterion") if table.has(role)}
    positions = sorted({*_kept(table), *checked.values()})
    if not positions:
        return NOTHING_STATED
    heading_at = {position: table.labels.get(position, f"column {position + 1}") for position in positions}
    workers = cache(workers)

    def by_worker(position: int) -> Detail:
        column = table.at(position)
        return typed(column).take(first_filled_rows(column, workers(), len(market.workers)))

    for role, position in checked.items():
        _warn_of_second_thoughts(role, table, table.at(position), workers(), market, reading)
    columns = Columns({heading_at[position]: partial(by_worker, position) for position in positions})
    return StatedColumns(columns, **{role: heading_at[position] for role, position in checked.items()})


def _position(table: Table, role: str) -> int:
    first, *others = table.positions(role)
    if others:
        raise table.plan.error(role, f"an allocation's `{role}` is one column; a `join` step makes one of several")
    return first


def _kept(table: Table) -> set[int]:
    """Those that the plan lists, or else all but the ids.

    After `unpivot`, the rest of a row is about the other choices. Our own table of results repeats the market.
    """
    ids = {*table.positions("worker"), *table.positions("placed_at")}
    if table.has("details"):
        return set(table.positions("details")) - ids
    if any(step.name == "unpivot" for step in table.plan.steps) or place_column(table.headings) is not None:
        return set()
    return {position for position, label in table.labels.items() if label not in table.helpers} - ids


def _warn_of_second_thoughts(
    role: str, table: Table, column: Column, workers: Ints, market: Market, reading: Reading
) -> None:
    """A worker may have several rows, of which only one can be checked."""
    filled = np.flatnonzero(~column.blank() & (workers != NOBODY))
    first = first_filled_rows(column, workers, len(market.workers))[workers[filled]]
    differing = filled[column.codes[filled] != column.codes[first]]
    if len(differing):
        names = listed([repr(market.workers[w]) for w in np.unique(workers[differing]).tolist()])
        line = table.place.lines([int(differing[0])])[0]
        reading.warn(f"more than one {role} is given for {names}; the first is used", table.place.file, line)
