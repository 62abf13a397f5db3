"""The answer to `waitlists`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.audience import option
from graphkit.model.description import Block, Note, Table, WholeTable, ordinal
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.stability import RankedClaims
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, FrozenMap
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, ranks_or_blank, table_of, worker_columns
from graphkit.wording.held_shares import SHARES_HELD, WithHeldShares

_ROWS_SHOWN = 8
_ROWS_SHOWN_OF_ONE = 40


class Queues(NamedTuple):
    """A row for each entry of each list, in order. The lists are the firms', or the pools'."""

    claims: RankedClaims
    firm: NDArray[Any]
    position: NDArray[Any]
    length: NDArray[Any]

    def where(self, kept: NDArray[Any]) -> "Queues":
        return Queues(self.claims.where(kept), self.firm[kept], self.position[kept], self.length[kept])


@dataclass(frozen=True, kw_only=True, eq=False)
class Waitlists(Answer, WithHeldShares):
    """For each firm, those it lists who would rather be there, best first."""

    tie_break: TieBreak | None
    allocation: Matching = field(repr=False)
    """The places from which they wait."""
    by_firm: Queues = field(repr=False)
    """Internal."""
    by_pool: Queues = field(repr=False)
    """Internal."""
    seats: tuple[NDArray[Any], NDArray[Any]] | None = field(repr=False)
    """Internal: by row of `by_firm`, the seats to add and to remove; NOBODY where none would do."""
    worker: str | None
    """To whom it is narrowed, if anyone."""
    firm: str | None
    caveat: str = field(repr=False)
    """Internal."""

    @cached_property
    def waitlists(self) -> Mapping[str, tuple[str, ...]]:
        """Firms with nobody waiting are left out. A firm with pools goes by its last, and then by each earlier one."""
        return FrozenMap((firm, tuple(self._workers[span])) for firm, span in self._lists)

    @cached_property
    def positions(self) -> Mapping[str, Mapping[str, int]]:
        """`{worker: {firm: position}}`, counting from 1, in each worker's order of preference."""
        return FrozenMap(self._positions())

    @cached_property
    def pool_waitlists(self) -> Mapping[str, Mapping[str, tuple[str, ...]]]:
        """`{firm: {pool: workers}}`, for the firms that have pools."""
        market, claims, lists = self.market, self.by_pool.claims, dict[str, dict[str, tuple[str, ...]]]()
        pools = market.seat_table
        if pools.is_divided:
            workers = _ids(market.workers, claims.worker)
            for p, span in _runs(claims.pool):
                if pools.names[p]:
                    lists.setdefault(market.firms[pools.firm_of[p]], {})[pools.names[p]] = tuple(workers[span])
        return FrozenMap(lists)

    @cached_property
    def prices(self) -> Mapping[str, Mapping[str, int | None]] | None:
        """If asked for, `{firm: {worker: seats}}`: the cost of `match_pair` with `action="both"`."""
        if self.seats is None:
            return None
        seats = _seat_cells(*self.seats)
        return FrozenMap((f, dict(zip(self._workers[span], seats[span], strict=True))) for f, span in self._lists)

    def own_json(self) -> dict[str, Any]:
        told: dict[str, Any] = {"waitlists": {firm: list(workers) for firm, workers in self.waitlists.items()}}
        if self.market.seat_table.is_divided:
            by_pool = self.pool_waitlists.items()
            told["pool_waitlists"] = {firm: {p: list(row) for p, row in pools.items()} for firm, pools in by_pool}
        told["positions"] = self._positions()
        if self.prices is not None:
            told["prices"] = dict(self.prices)
        return told | self.shares_json()

    def own_blocks(self) -> list[Block]:
        words = self.market.words
        if not len(self.by_firm.firm):
            return [self._verdict()]
        pooled = (
            f"Positions are by the {words.firm}'s last pool; {option('--table pools', 'pool_waitlists')} has each "
            "pool's own list. A seat may go first to somebody already there, who leaves a guaranteed place or a "
            f"reserved seat, so position 1 is no promise: {option('next-round', 'next_round')} shows who would get it."
        )
        priced = (
            f"Seats are the fewest to add there, and to remove where the {words.worker} would rather be, for some "
            "stable matching to hold that one pair. Others may move too."
        )
        if self.shares:
            priced += f" {SHARES_HELD} {option('match-pair', 'match_pair')} gives the capacity that works when it is."
        if self.allocation.round:
            priced += " They are counted for this round run again, with the places held before it."
        return [
            self._verdict(),
            self._short_table(),
            Note(pooled if self.market.seat_table.is_divided else ""),
            Note(priced if self.seats else ""),
            Note(self.caveat),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, everyone = self.market, np.arange(len(self.by_firm.firm))
        firm, worker, rest = self._columns(self.by_firm, everyone)
        tables = {"waitlists": table_of("Waiting lists", len(everyone), [*firm, rest[0], *worker, *rest[2:]])}
        firm, worker, rest = self._columns(self.by_firm, self._by_worker)
        tables["positions"] = table_of(f"By {market.words.worker}", len(everyone), [*worker, *firm, *rest])
        pools = market.seat_table
        if pools.is_divided:
            in_pools = self.by_pool.claims.pool
            firm, worker, rest = self._columns(self.by_pool, np.arange(len(in_pools)))
            pool: TableColumn = ("Pool", lambda: [pools.names[p] or None for p in in_pools.tolist()])
            tables["pools"] = table_of("By pool", len(in_pools), [*firm, pool, rest[0], *worker, *rest[2:]])
        return tables

    @property
    def market(self) -> Market:
        """Internal: the market of the allocation."""
        return self.allocation.market

    @cached_property
    def _by_worker(self) -> NDArray[Any]:
        return np.argsort(self.by_firm.claims.application, kind="stable")

    @cached_property
    def _workers(self) -> list[str]:
        return _ids(self.market.workers, self.by_firm.claims.worker)

    @cached_property
    def _lists(self) -> list[tuple[str, slice]]:
        return [(self.market.firms[f], span) for f, span in _runs(self.by_firm.firm)]

    def _verdict(self) -> str:
        market, words, rows = self.market, self.market.words, self.by_firm
        waiting, firms = np.unique(rows.claims.worker), len(np.unique(rows.firm))
        where = (
            market.firm_label(self.firm) if self.firm else words.count_firms(firms) if firms else f"any {words.firm}"
        )
        if self.worker:
            return f"{market.worker_label(self.worker)} is {'waiting' if firms else 'not waiting'} at {where}."
        if not firms:
            return f"Nobody is waiting at {where}."
        placeless = int(np.count_nonzero(self.allocation.firm_of[waiting] == NOBODY))
        return (
            f"{words.count_workers(len(waiting))} {'is' if len(waiting) == 1 else 'are'} waiting at {where}"
            + f", {placeless:,} of them without a place" * bool(placeless)
            + f". The lists have {len(rows.firm):,} entries" * (firms > 1)
            + "."
        )

    def _positions(self) -> dict[str, dict[str, int]]:
        market, rows = self.market, self.by_firm.where(self._by_worker)
        entries = list(zip(_ids(market.firms, rows.firm), rows.position.tolist(), strict=True))
        return {market.workers[w]: dict(entries[span]) for w, span in _runs(rows.claims.worker)}

    def _columns(
        self, queues: Queues, order: NDArray[Any]
    ) -> tuple[list[TableColumn], list[TableColumn], list[TableColumn]]:
        """The firm's, the worker's, and the rest, which begin with the position and the length."""
        from graphkit.wording.standing import standings

        market, held, rows = self.market, self.allocation, queues.where(order)
        worker = rows.claims.worker
        rest: list[TableColumn] = [
            ("Position", rows.position.tolist),
            ("Of", rows.length.tolist),
            ("Choice", market.worker_lists.rank[rows.claims.application].tolist),
            ("Priority", lambda: list(map(str, standings(market, rows.claims)))),
            *firm_columns(market, held.firm_of[worker], "Holds"),
            ("Choice held", lambda: ranks_or_blank(held.worker_ranks[worker])),
        ]
        if self.seats and queues is self.by_firm:
            added, removed = (seats[order] for seats in self.seats)
            rest.append(("Seats to add", lambda: _seat_cells(added)))
            rest.append(("Seats to remove", lambda: _seat_cells(removed)))
        firm = firm_columns(market, rows.firm)
        return firm, worker_columns(market, worker), rest

    def _short_table(self) -> Table:
        market, shown = self.market, _ROWS_SHOWN_OF_ONE if self.worker or self.firm else _ROWS_SHOWN
        rows, cells = self.by_firm.where(np.arange(len(self.by_firm.firm))[:shown]), []
        prices = _seat_cells(*(seats[:shown] for seats in self.seats)) if self.seats else []
        for row, (w, f) in enumerate(zip(rows.claims.worker, rows.firm, strict=True)):
            held = self.allocation.worker_ranks[w]
            cells.append(
                (
                    market.firm_label(market.firms[f]),
                    f"{rows.position[row]:,} of {rows.length[row]:,}",
                    market.worker_label(market.workers[w]),
                    ordinal(int(market.worker_lists.rank[rows.claims.application[row]])),
                    ordinal(int(held)) if held else "none" if self.allocation.firm_of[w] == NOBODY else "unlisted",
                    *prices[row : row + 1],
                )
            )
        columns = (market.words.Firm, "Position", market.words.Worker, "Choice", "Holds", *["Seats"] * bool(prices))
        return Table.cut("", columns, cells, len(self.by_firm.firm), shown=shown)


def _seat_cells(*parts: NDArray[Any]) -> list[int | None]:
    return [None if seats < 0 else seats for seats in np.sum(parts, axis=0).tolist()]


def _ids(ids: Sequence[str], positions: NDArray[Any]) -> list[str]:
    return list(map(ids.__getitem__, positions.tolist()))


def _runs(owner: NDArray[Any]) -> Iterator[tuple[int, slice]]:
    """Each value of a sorted array, and where it stands."""
    first = np.flatnonzero(np.diff(owner, prepend=NOBODY)).tolist()
    return zip(owner[first].tolist(), map(slice, first, [*first[1:], len(owner)]), strict=True)
