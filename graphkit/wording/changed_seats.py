"""A change of seats, in sentences and tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from graphkit.model.description import Cell, Table, WholeTable, count, listed
from graphkit.model.market import Market
from graphkit.model.types import FrozenMap
from graphkit.wording.columns import TableColumn, firm_columns, pool_column, table_of

PoolChanges: TypeAlias = Mapping[str, Mapping[str, int]]


class _Row(NamedTuple):
    firm: str
    pool: str | None
    seats: int


@dataclass(frozen=True)
class ChangedSeats:
    """Signed seats, zeros left out. `market` has the seats before the change."""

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
        return sum(row.seats for row in self._rows() if row.seats > 0)

    @property
    def removed(self) -> int:
        return sum(-row.seats for row in self._rows() if row.seats < 0)

    def applied(self) -> Market:
        return self.market.with_changes({**self.changes, **self.pool_changes})

    def to_dict(self) -> dict[str, Any]:
        by_pool = {"pool_changes": pool_changes_json(self.pool_changes)} if self.market.seat_table.is_divided else {}
        return {"changes": dict(self.changes), **by_pool}

    def phrase(self) -> str:
        """
        >>> market = Market.from_dicts({}, {"North": {"local": [], "open": []}, "East": []},
        ...                            {"North": {"local": 1, "open": 1}, "East": 1})
        >>> ChangedSeats(market, {"North": 2, "East": -1}, {"North": {"local": 2}}).phrase()
        'add 2 seats at North (local pool) and remove 1 seat at East'
        """
        parts = []
        for verb, sign in (("add", 1), ("remove", -1)):
            if rows := [row for row in self._rows() if sign * row.seats > 0]:
                parts.append(f"{verb} {count(sign * sum(row.seats for row in rows), 'seat')} {self._where(rows)}")
        return listed(parts) or "change nothing"

    def table(self, shown: int = 8) -> Table:
        market = self.market

        def cells(row: _Row, now: int) -> tuple[Cell, ...]:
            pool = [row.pool] if market.seat_table.is_divided else []
            return market.firm_label(row.firm), *pool, now, f"{row.seats:+,}", now + row.seats

        rows = (cells(row, now) for row, now in self._largest_first())
        columns = (market.words.Firm, *(["Pool"] if market.seat_table.is_divided else []), "Now", "Change", "Then")
        return Table.cut("Seats to change", columns, rows, len(self), shown=shown)

    def whole_table(self, title: str = "Seats to change") -> WholeTable:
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
        return rows + [_Row(firm, *change) for firm, pools in self.pool_changes.items() for change in pools.items()]

    def _largest_first(self) -> list[tuple[_Row, int]]:
        """Each with its present seats."""
        market = self.market
        return [
            (row, market.pool_capacities(row.firm)[row.pool] if row.pool else market.capacities[row.firm])
            for row in sorted(self._rows(), key=lambda row: (-abs(row.seats), row.firm))
        ]

    def _where(self, rows: list[_Row]) -> str:
        firms = {row.firm for row in rows}
        if len(firms) > 1:
            return f"across {self.market.words.count_firms(len(firms))}"
        return f"at {place_label(self.market, rows[0].firm, *(row.pool for row in rows))}"


def place_label(market: Market, firm: str, *pools: str | None) -> str:
    """Such as "North (local pool)"; just the firm if it has no pools."""
    named = list(filter(None, pools))
    return market.firm_label(firm) + (f" ({listed(named)} pool{'s' * (len(named) > 1)})" if named else "")


def pool_changes_json(pool_changes: PoolChanges) -> dict[str, dict[str, int]]:
    return {firm: dict(pools) for firm, pools in pool_changes.items()}


def largest_change(changes: Mapping[str, int], pool_changes: PoolChanges) -> int:
    """The most seats changed at any one firm, counting each of its pools'."""
    by_pool = (sum(map(abs, pools.values())) for pools in pool_changes.values())
    return max((*map(abs, changes.values()), *by_pool), default=0)
