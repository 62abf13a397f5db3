"""The answer to `waitlists`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.abilities import Ability
from graphkit.model.checks.stability import RankedClaims
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Note, Table, WholeTable, ordinal
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, FrozenMap
from graphkit.wording.answer import Answer
from graphkit.wording.columns import TableColumn, firm_columns, ranks_or_blank, table_of, worker_columns
from graphkit.wording.cut_lists import runs_off_a_cut_list
from graphkit.wording.held_shares import SHARES_HELD, WithHeldShares

_ROWS_SHOWN = 8
_ROWS_SHOWN_OF_ONE = 40


class Queues(NamedTuple):
    """A row for each entry of each list, in order. The lists are the firms', or the pools'."""

    claims: RankedClaims
    firm: NDArray[Any]
    """The firm that each row waits at."""
    position: NDArray[Any]
    """Each row's position in its list, counting from 1."""
    length: NDArray[Any]
    """The length of each row's list."""

    def where(self, kept: NDArray[Any]) -> "Queues":
        """The rows that a mask or an array of indices picks."""
        return Queues(self.claims.where(kept), self.firm[kept], self.position[kept], self.length[kept])


class _QueueColumns(NamedTuple):
    """The columns that the whole tables share. Each table puts them in its own order."""

    firm: list[TableColumn]
    worker: list[TableColumn]
    position: TableColumn
    length: TableColumn
    rest: list[TableColumn]


@dataclass(frozen=True, kw_only=True, eq=False)
class Waitlists(Answer, WithHeldShares):
    """For each firm, those it lists who would rather be there, best first."""

    tie_break: TieBreak | None
    """The lottery that orders tied workers, or None if there were no ties."""
    allocation: Matching = field(repr=False)
    """The places from which they wait."""
    by_firm: Queues = field(repr=False)
    """Internal: the firms' waiting lists."""
    by_pool: Queues = field(repr=False)
    """Internal: each pool's own waiting list."""
    seats: tuple[NDArray[Any], NDArray[Any]] | None = field(repr=False)
    """Internal: by row of `by_firm`, the seats to add and to remove; NOBODY where none would do."""
    worker: str | None
    """The worker to whom the lists are narrowed, if any."""
    firm: str | None
    """The firm to which the lists are narrowed, if any."""
    caveat: str = field(repr=False)
    """Internal: small print that the question has to add. It may be empty."""

    @cached_property
    def waitlists(self) -> Mapping[str, tuple[str, ...]]:
        """`{firm: workers}`, without the firms where nobody is waiting.

        A firm with pools orders them by its last pool, and then by each earlier one.
        """
        return FrozenMap((firm, tuple(self._workers[span])) for firm, span in self._lists)

    @cached_property
    def positions(self) -> Mapping[str, Mapping[str, int]]:
        """`{worker: {firm: position}}`, counting from 1, in each worker's order of preference."""
        return FrozenMap(self._positions())

    @cached_property
    def pool_waitlists(self) -> Mapping[str, Mapping[str, tuple[str, ...]]]:
        """`{firm: {pool: workers}}`, for the firms that have pools."""
        market, claims, pools = self.market, self.by_pool.claims, self.market.seat_table
        lists: dict[str, dict[str, tuple[str, ...]]] = {}
        if pools.is_divided:
            workers = _ids(market.workers, claims.worker)
            for pool, span in _runs(claims.pool):
                if name := pools.names[pool]:
                    firm = market.firms[pools.firm_of[pool]]
                    lists.setdefault(firm, {})[name] = tuple(workers[span])
        return FrozenMap(lists)

    @cached_property
    def prices(self) -> Mapping[str, Mapping[str, int | None]] | None:
        """If asked for, `{firm: {worker: seats}}`: the cost of `match_pair` with `action="both"`."""
        if self.seats is None:
            return None
        seats = _seat_cells(*self.seats)
        return FrozenMap((firm, dict(zip(self._workers[span], seats[span], strict=True))) for firm, span in self._lists)

    def needs_whole_lists(self) -> bool:
        """Internal: only those who are unplaced would wait at later choices."""
        return runs_off_a_cut_list(self.allocation)

    def own_json(self) -> dict[str, Any]:
        answer: dict[str, Any] = {"waitlists": {firm: list(workers) for firm, workers in self.waitlists.items()}}
        if self.market.seat_table.is_divided:
            by_pool = self.pool_waitlists.items()
            answer["pool_waitlists"] = {
                firm: {pool: list(workers) for pool, workers in pools.items()} for firm, pools in by_pool
            }
        answer["positions"] = self._positions()
        if self.prices is not None:
            answer["prices"] = dict(self.prices)
        return answer | self.shares_json()

    def own_blocks(self) -> list[Block]:
        if not len(self.by_firm.firm):
            return [self._verdict()]
        notes = [self._pools_note(), self._ties_note(), self._prices_note(), Note(self.caveat)]
        return [self._verdict(), self._short_table(), *notes]

    def whole_tables(self) -> dict[str, WholeTable]:
        market, size = self.market, len(self.by_firm.firm)
        in_order = self._columns(self.by_firm, np.arange(size))
        by_firm = [*in_order.firm, in_order.position, *in_order.worker, *in_order.rest]
        regrouped = self._columns(self.by_firm, self._by_worker)
        by_worker = [*regrouped.worker, *regrouped.firm, regrouped.position, regrouped.length, *regrouped.rest]
        tables = {
            "waitlists": table_of("Waiting lists", size, by_firm),
            "positions": table_of(f"By {market.words.worker}", size, by_worker),
        }
        if market.seat_table.is_divided:
            tables["pools"] = self._pools_table()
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
        market, rows = self.market, self.by_firm
        waiting, firms = np.unique(rows.claims.worker), len(np.unique(rows.firm))
        if self.firm:
            where = market.firm_label(self.firm)
        elif firms:
            where = market.words.count_firms(firms)
        else:
            where = f"any {market.words.firm}"
        if self.worker:
            return f"{market.worker_label(self.worker)} is {'waiting' if firms else 'not waiting'} at {where}."
        if not firms:
            return f"Nobody is waiting at {where}."
        verb = "is" if len(waiting) == 1 else "are"
        verdict = f"{market.words.count_workers(len(waiting))} {verb} waiting at {where}"
        if placeless := int(np.count_nonzero(self.allocation.firm_of[waiting] == NOBODY)):
            verdict += f", {placeless:,} of them without a place"
        if firms > 1:
            verdict += f". The lists have {len(rows.firm):,} entries"
        return f"{verdict}."

    def _pools_note(self) -> Note:
        if not self.market.seat_table.is_divided or self._has_one_queue_each():
            return Note("")
        firm, shown_by = self.market.words.firm, option("next-round", "next_round")
        if not self.market.allows(Ability.REDUCTION):
            shown_by = option("what-if", "what_if")
        return Note(
            f"Positions are by the {firm}'s last pool; {option('--table pools', 'pool_waitlists')} has each "
            "pool's own list. A seat may go first to somebody already there, who leaves a guaranteed place or a "
            f"reserved seat, so position 1 is no promise: {shown_by} shows who would get it."
        )

    def _has_one_queue_each(self) -> bool:
        """Whether no firm that is shown has a second pool, as most have none in a market with a fallback."""
        return bool((np.diff(self.market.seat_table.start)[self.by_firm.firm] == 1).all())

    def _ties_note(self) -> Note:
        if not self.market.kind.admits_ties:
            return Note("")
        return Note(
            f"Those who share a position would be admitted together. {self.market.words.a_firm.capitalize()} that is "
            "above its capacity on a tie takes nobody more until it is below it."
        )

    def _prices_note(self) -> Note:
        if not self.seats:
            return Note("")
        note = (
            f"Seats are the fewest to add there, and to remove where the {self.market.words.worker} would rather be, "
            "for some stable matching to hold that one pair. Others may move too."
        )
        if self.shares:
            note += f" {SHARES_HELD} {option('match-pair', 'match_pair')} gives the capacity that works when it is."
        if self.allocation.round:
            note += " They are counted for this round run again, with the places held before it."
        return Note(note)

    def _pools_table(self) -> WholeTable:
        pools, names = self.by_pool.claims.pool, self.market.seat_table.names
        shared = self._columns(self.by_pool, np.arange(len(pools)))
        pool_names: TableColumn = ("Pool", lambda: [names[pool] or None for pool in pools.tolist()])
        columns = [*shared.firm, pool_names, shared.position, *shared.worker, *shared.rest]
        return table_of("By pool", len(pools), columns)

    def _positions(self) -> dict[str, dict[str, int]]:
        market, rows = self.market, self.by_firm.where(self._by_worker)
        entries = list(zip(_ids(market.firms, rows.firm), rows.position.tolist(), strict=True))
        return {market.workers[w]: dict(entries[span]) for w, span in _runs(rows.claims.worker)}

    def _columns(self, queues: Queues, order: NDArray[Any]) -> _QueueColumns:
        """The columns for the rows of `queues`, taken in this order."""
        from graphkit.wording.standing import standings

        market, held, rows = self.market, self.allocation, queues.where(order)
        worker = rows.claims.worker
        rest: list[TableColumn] = [
            ("Choice", market.worker_lists.rank[rows.claims.application].tolist),
            ("Priority", lambda: list(map(str, standings(market, rows.claims)))),
            *firm_columns(market, held.firm_of[worker], "Holds"),
            ("Choice held", lambda: ranks_or_blank(held.worker_ranks[worker])),
        ]
        if self.seats and queues is self.by_firm:
            to_add, to_remove = self.seats
            rest.append(("Seats to add", lambda: _seat_cells(to_add[order])))
            rest.append(("Seats to remove", lambda: _seat_cells(to_remove[order])))
        return _QueueColumns(
            firm=firm_columns(market, rows.firm),
            worker=worker_columns(market, worker),
            position=("Position", rows.position.tolist),
            length=("Of", rows.length.tolist),
            rest=rest,
        )

    def _short_table(self) -> Table:
        market, queues = self.market, self.by_firm
        shown = _ROWS_SHOWN_OF_ONE if self.worker or self.firm else _ROWS_SHOWN
        total = len(queues.firm)
        headings = [market.words.Firm, "Position", market.words.Worker, "Choice", "Holds"]
        rows = [self._short_row(row) for row in range(min(shown, total))]
        if self.seats:
            to_add, to_remove = self.seats
            headings.append("Seats")
            for cells, price in zip(rows, _seat_cells(to_add[:shown], to_remove[:shown]), strict=True):
                cells.append(price)
        return Table.cut("", headings, rows, total, shown=shown)

    def _short_row(self, row: int) -> list[Cell]:
        market, queues = self.market, self.by_firm
        w = queues.claims.worker[row]
        if choice_held := int(self.allocation.worker_ranks[w]):
            holds = ordinal(choice_held)
        elif self.allocation.firm_of[w] == NOBODY:
            holds = "none"
        elif self.allocation.by_fallback[w]:
            holds = "fallback"
        else:
            holds = "unlisted"
        return [
            market.firm_label(market.firms[queues.firm[row]]),
            f"{queues.position[row]:,} of {queues.length[row]:,}",
            market.worker_label(market.workers[w]),
            ordinal(int(market.worker_lists.rank[queues.claims.application[row]])),
            holds,
        ]


def _seat_cells(*parts: NDArray[Any]) -> list[int | None]:
    """The sum of these arrays of seats, with a blank where no seats would do."""
    return [None if seats < 0 else seats for seats in np.sum(parts, axis=0).tolist()]


def _ids(ids: Sequence[str], positions: NDArray[Any]) -> list[str]:
    return [ids[position] for position in positions.tolist()]


def _runs(owner: NDArray[Any]) -> Iterator[tuple[int, slice]]:
    """Each value of a sorted array, and where it stands."""
    first = np.flatnonzero(np.diff(owner, prepend=NOBODY)).tolist()
    return zip(owner[first].tolist(), map(slice, first, [*first[1:], len(owner)]), strict=True)
