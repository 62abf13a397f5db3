"""A change of seats, in sentences and tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from graphkit.model.market import Market
from graphkit.model.text.description import Cell, Table, WholeTable, count, listed
from graphkit.model.types import FrozenMap
from graphkit.wording.columns import TableColumn, firm_columns, pool_column, table_of

PoolChanges: TypeAlias = Mapping[str, Mapping[str, int]]
"""Signed seats as `{firm: {pool: seats}}`."""


class _Row(NamedTuple):
    """The signed change at one pool, or at a firm that has none."""

    firm: str
    pool: str | None
    seats: int


@dataclass(frozen=True)
class ChangedSeats:
    """A change of seats, ready to be told. Seats are signed, and zeros are left out.

    `market` has the seats before the change.
    """

    market: Market = field(repr=False, compare=False)
    changes: Mapping[str, int]
    """Each firm's net change."""
    pool_changes: PoolChanges = field(default_factory=FrozenMap)
    """By pool, for the firms that have pools."""

    def __len__(self) -> int:
        """How many firms or pools change."""
        return len(self._rows())

    @property
    def added(self) -> int:
        """How many seats are added in all."""
        return sum(row.seats for row in self._rows() if row.seats > 0)

    @property
    def removed(self) -> int:
        """How many seats are removed in all, as a positive number."""
        return sum(-row.seats for row in self._rows() if row.seats < 0)

    def applied(self) -> Market:
        """The market after the change."""
        return self.market.with_changes({**self.changes, **self.pool_changes})

    def to_dict(self) -> dict[str, Any]:
        """The JSON key `changes`, and in a market with pools `pool_changes`."""
        record: dict[str, Any] = {"changes": dict(self.changes)}
        if self.market.seat_table.is_divided:
            record["pool_changes"] = pool_changes_json(self.pool_changes)
        return record

    def phrase(self) -> str:
        """The change as an instruction.

        >>> market = Market.from_dicts({}, {"North": {"local": [], "open": []}, "East": []},
        ...                            {"North": {"local": 1, "open": 1}, "East": 1})
        >>> ChangedSeats(market, {"North": 2, "East": -1}, {"North": {"local": 2}}).phrase()
        'add 2 seats at North (local pool) and remove 1 seat at East'
        """
        parts = []
        if gaining := [row for row in self._rows() if row.seats > 0]:
            parts.append(f"add {count(self.added, 'seat')} {self._where(gaining)}")
        if losing := [row for row in self._rows() if row.seats < 0]:
            parts.append(f"remove {count(self.removed, 'seat')} {self._where(losing)}")
        return listed(parts) or "change nothing"

    def table(self, shown: int = 8) -> Table:
        """The `shown` largest changes."""
        market = self.market
        has_pools = market.seat_table.is_divided

        def cells(row: _Row, now: int) -> list[Cell]:
            place: list[Cell] = [market.firm_label(row.firm)]
            if has_pools:
                place.append(row.pool)
            return [*place, now, f"{row.seats:+,}", now + row.seats]

        headings = [market.words.Firm]
        if has_pools:
            headings.append("Pool")
        headings += ["Now", "Change", "Then"]
        rows = (cells(row, now) for row, now in self._largest_first())
        return Table.cut("Seats to change", headings, rows, len(self), shown=shown)

    def whole_table(self, title: str = "Seats to change") -> WholeTable:
        """Every change, the largest first."""
        market, rows = self.market, self._largest_first()
        columns: list[TableColumn] = [
            *firm_columns(market, [row.firm for row, _ in rows]),
            *pool_column(market, lambda: [row.pool for row, _ in rows]),
            ("Now", lambda: [now for _, now in rows]),
            ("Change", lambda: [row.seats for row, _ in rows]),
            ("Then", lambda: [now + row.seats for row, now in rows]),
        ]
        return table_of(title, len(rows), columns)

    def _rows(self) -> list[_Row]:
        rows = [_Row(firm, None, seats) for firm, seats in self.changes.items() if firm not in self.pool_changes]
        for firm, pools in self.pool_changes.items():
            rows += [_Row(firm, pool, seats) for pool, seats in pools.items()]
        return rows

    def _largest_first(self) -> list[tuple[_Row, int]]:
        """The rows, each with its present seats."""
        market = self.market
        return [
            (row, market.pool_capacities(row.firm)[row.pool] if row.pool else market.capacities[row.firm])
            for row in sorted(self._rows(), key=lambda row: (-abs(row.seats), row.firm))
        ]

    def _where(self, rows: list[_Row]) -> str:
        firms = {row.firm for row in rows}
        if len(firms) > 1:
            return f"across {self.market.words.count_firms(len(firms))}"
        pools = [row.pool for row in rows]
        return f"at {place_label(self.market, rows[0].firm, *pools)}"


def place_label(market: Market, firm: str, *pools: str | None) -> str:
    """A firm with some of its pools, such as "North (local pool)". It is just the firm if no pool is named."""
    named = [pool for pool in pools if pool]
    if not named:
        return market.firm_label(firm)
    noun = "pool" if len(named) == 1 else "pools"
    return f"{market.firm_label(firm)} ({listed(named)} {noun})"


def pool_changes_json(pool_changes: PoolChanges) -> dict[str, dict[str, int]]:
    """The changes as plain dictionaries."""
    return {firm: dict(pools) for firm, pools in pool_changes.items()}


def largest_change(changes: Mapping[str, int], pool_changes: PoolChanges) -> int:
    """The most seats changed at any one firm, counting each of its pools'."""
    net_changes = [abs(seats) for seats in changes.values()]
    changes_over_pools = [sum(map(abs, pools.values())) for pools in pool_changes.values()]
    return max(net_changes + changes_over_pools, default=0)
