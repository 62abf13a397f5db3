"""Whole tables, built column by column.

A function here that returns a list of columns leaves out those that the market has no use for, such as names.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.model.details import Columns
from graphkit.model.ids import Roster
from graphkit.model.market import Market
from graphkit.model.text.description import Cell, WholeTable
from graphkit.model.types import NOBODY

TableColumn: TypeAlias = tuple[str, Callable[[], Sequence[Cell]]]
"""A heading, and a function that makes the cells. It is called only when the table is read."""

Agents: TypeAlias = Sequence[str | None] | NDArray[Any]
"""Workers or firms, as a sequence of ids or as an array of positions. None and NOBODY are blanks."""


def table_of(title: str, size: int, columns: Sequence[TableColumn]) -> WholeTable:
    """Put columns of `size` cells each side by side."""

    def rows() -> Iterable[Sequence[Cell]]:
        cells_by_column = [make_cells() for _, make_cells in columns]
        return zip(*cells_by_column, strict=True)

    return WholeTable(title, [heading for heading, _ in columns], size, rows)


def worker_columns(market: Market, workers: Agents, heading: str = "") -> list[TableColumn]:
    """The workers' ids and names. The heading is by default the market's word for a worker."""
    return _id_and_name(heading or market.words.Worker, market.worker_roster, workers)


def firm_columns(market: Market, firms: Agents, heading: str = "") -> list[TableColumn]:
    """The firms' ids and names. The heading is by default the market's word for a firm."""
    return _id_and_name(heading or market.words.Firm, market.firm_roster, firms)


def pool_column(market: Market, cells: Callable[[], Sequence[Cell]], heading: str = "Pool") -> list[TableColumn]:
    """These cells, if the market's seats are in pools."""
    if not market.seat_table.is_divided:
        return []
    return [(heading, cells)]


def quota_column(market: Market, firms: NDArray[Any]) -> list[TableColumn]:
    """The supervisor of the firm at each of these positions, if the market has supervisors."""
    quotas = market.quotas
    if not quotas:
        return []
    return [("Supervisor", lambda: cells_at(quotas.ids, quotas.over(firms)))]


def detail_columns(details: Columns, headings: Iterable[str] | None = None) -> list[TableColumn]:
    """The details with these headings, or else all of them."""

    def column(heading: str) -> TableColumn:
        return heading, lambda: details[heading].tolist()

    return [column(heading) for heading in (details if headings is None else headings)]


def ranks_or_blank(ranks: NDArray[Any]) -> list[Cell]:
    """The ranks as cells. A rank of 0 means that there is none."""
    return [rank or None for rank in ranks.tolist()]


def cells_at(values: Sequence[Cell], positions: NDArray[Any]) -> list[Cell]:
    """The value at each position, and a blank for NOBODY."""
    return [None if position == NOBODY else values[position] for position in positions.tolist()]


def _id_and_name(heading: str, roster: Roster, agents: Agents) -> list[TableColumn]:
    if isinstance(agents, np.ndarray):
        positions = agents
    else:
        positions = np.array([NOBODY if agent is None else roster.find_id(agent) for agent in agents], dtype=np.int32)

    def names() -> list[Cell]:
        distinct = np.unique(positions[positions != NOBODY]).tolist()
        name_at = {position: roster.name(position) or None for position in distinct}
        return [name_at.get(position) for position in positions.tolist()]

    columns: list[TableColumn] = [(heading, lambda: cells_at(roster.ids, positions))]
    if roster.has_names:
        columns.append((f"{heading} name", names))
    return columns
