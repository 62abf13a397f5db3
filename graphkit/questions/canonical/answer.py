"""The canonical one-to-one market, in which every seat is a firm of its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.errors import InputError, TooLargeError
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.model.text.description import Block, Cell, Table, WholeTable, count, listed
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints
from graphkit.wording.answer import Answer
from graphkit.wording.columns import firm_columns, table_of, worker_columns
from graphkit.wording.lottery import provenance
from graphkit.wording.results import market_origin

if TYPE_CHECKING:
    import networkx as nx

    from graphkit.drawing.scene import Scene

MAX_GRAPH_EDGES = 500_000


@dataclass(frozen=True, kw_only=True)
class CanonicalMarket(Answer):
    """A one-to-one market whose stable matchings correspond one to one to those of `original`."""

    market: Market
    """The one-to-one market. Its firms are the seats `North#1`, `North#2`, and so on. It has no ties."""
    original: Market
    """The market that it was made from."""
    tie_break: TieBreak | None
    """The lottery that broke the original's ties, or None if it had none."""

    def expand(self, matching: Mapping[str, str]) -> Matching:
        """Turn a matching of the original market into one of workers to seats.

        Args:
            matching: `{worker: firm}`.

        Returns:
            A matching in which each firm's best worker has its seat #1, the next #2, and so on.

        Raises:
            InputError: If an id is unknown, or a firm has more workers than seats.
        """
        given = Matching.of(self.original, matching)
        self._require_enough_seats(given)
        # Sorting by firm puts the unplaced first, since NOBODY is negative.
        by_firm_and_priority = np.lexsort((self._priority_at_own_firm(given), given.firm_of))
        placed = by_firm_and_priority[len(given.firm_of) - len(given) :]
        firms = given.firm_of[placed]
        ahead_at_firm = np.arange(len(placed)) - np.searchsorted(firms, firms)
        seat_of = np.full(len(given.firm_of), NOBODY, dtype=np.int32)
        seat_of[placed] = self.seats_in_order[self.first_seat[firms] + ahead_at_firm]
        return Matching(self.market, seat_of)

    def _require_enough_seats(self, given: Matching) -> None:
        original = self.original
        overfull = np.flatnonzero(given.loads > original.capacity)
        if len(overfull):
            f = overfull[0]
            raise InputError(
                f"{original.firms[f]!r} holds {original.words.count_workers(int(given.loads[f]))} "
                f"but has {count(int(original.capacity[f]), 'seat')}"
            )

    def _priority_at_own_firm(self, given: Matching) -> NDArray[Any]:
        """By worker: its position on the list that its firm's seats share. One who is not listed comes last."""
        lists = self.market.firm_lists
        priority = np.full(len(given.firm_of), len(given.firm_of))
        for f in np.flatnonzero(given.loads):
            seat = self.seats_in_order[self.first_seat[f]]
            ranked = lists.partner[lists.start[seat] : lists.start[seat + 1]]
            held = np.flatnonzero(given.firm_of[ranked] == f)
            priority[ranked[held]] = held
        return priority

    def compress(self, matching: Mapping[str, str]) -> Matching:
        """Turn a matching of workers to seats into one of the original market.

        Args:
            matching: `{worker: seat}`.

        Raises:
            InputError: If a worker or a seat is unknown.
        """
        # The extra last entry is what NOBODY, which is -1, looks up.
        firm_of_seat = np.full(len(self.market.firms) + 1, NOBODY, dtype=np.int32)
        firm_of_seat[self.seats_in_order] = np.repeat(np.arange(len(self.original.firms)), self.original.capacity)
        return Matching(self.original, firm_of_seat[Matching.of(self.market, matching).firm_of])

    @cached_property
    def seats_in_order(self) -> Ints:
        """Internal: the seats' indices in `market`, by firm and then by number."""
        index = {seat: s for s, seat in enumerate(self.market.firms)}
        return np.array([index[seat] for seat in seat_names(self.original)], dtype=np.int32)

    @cached_property
    def first_seat(self) -> Ints:
        """Internal: where each firm's seats start in `seats_in_order`."""
        return np.cumsum(self.original.capacity, dtype=np.int32) - self.original.capacity

    def scene(self) -> Scene:
        """Internal: the drawing."""
        from graphkit.questions.canonical.drawing import canonical_scene

        return canonical_scene(self)

    def to_networkx(self) -> nx.Graph[str]:
        """Return a bipartite graph of `worker:ID` and `seat:ID`, joined where each lists the other.

        Raises `TooLargeError` if it would have more than `MAX_GRAPH_EDGES` edges.
        """
        market, lists = self.market, self.market.worker_lists
        mutual = np.flatnonzero(market.mirror != NOBODY)
        if len(mutual) > MAX_GRAPH_EDGES:
            raise TooLargeError(
                f"the canonical graph would have {len(mutual):,} edges, past the limit of {MAX_GRAPH_EDGES:,}"
            )
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph(**provenance(self.original, self.tie_break))
        workers, seats = [f"worker:{worker}" for worker in market.workers], [f"seat:{seat}" for seat in market.firms]
        for node, worker in zip(workers, market.workers, strict=True):
            graph.add_node(node, label=worker, kind="worker", bipartite=0)
        for node, seat in zip(seats, market.firms, strict=True):
            graph.add_node(node, label=seat, kind="seat", bipartite=1, firm=seat.rpartition("#")[0])
        rows = zip(
            lists.owners()[mutual].tolist(),
            lists.partner[mutual].tolist(),
            lists.rank[mutual].tolist(),
            market.firm_lists.rank[market.mirror[mutual]].tolist(),
            strict=True,
        )
        graph.add_edges_from(
            (workers[w], seats[s], {"worker_rank": by_worker, "firm_rank": by_firm})
            for w, s, by_worker, by_firm in rows
        )
        return graph

    def own_json(self) -> dict[str, Any]:
        """A market document and nothing else, so that it can be read back."""
        market = self.market
        by_seat = _rankings(market.firm_lists, market.workers)
        by_worker = _rankings(market.worker_lists, market.firms)
        return {
            "firms": {market.firms[s]: {"capacity": 1, "ranks": by_seat[s]} for s in self.seats_in_order},
            "workers": {worker: {"ranks": ranks} for worker, ranks in zip(market.workers, by_worker, strict=True)},
        }

    def lottery_json(self) -> dict[str, Any]:
        """A market document has no place for the lottery."""
        return {}

    def own_blocks(self) -> list[Block]:
        market, original, words = self.market, self.original, self.original.words
        entries = len(market.worker_lists.partner) + len(market.firm_lists.partner)
        seats = (
            (original.firm_label(firm), capacity, _seat_range(firm, capacity))
            for firm, capacity in original.capacities.items()
        )
        lists = (
            (original.worker_label(worker), listed([str(seat) for seat in market.worker_ranking(worker)], 3) or "-")
            for worker in market.workers
        )
        rest = f"{option('--json or --output', 'to_dict()')} gives the whole market"
        return [
            f"The canonical one-to-one market has {words.count_workers(len(market.workers))}, "
            f"{count(len(market.firms), 'seat')} and {count(entries, 'list entry', 'list entries')}.",
            Table.cut("", (words.Firm, "Seats", "Named"), seats, len(original.firms), shown=6, rest=rest),
            Table.cut("", (words.Worker, "Ranks"), lists, len(market.workers), shown=6, rest=rest),
        ]

    def whole_tables(self) -> dict[str, WholeTable]:
        original, market, lists = self.original, self.market, self.market.worker_lists
        firms = np.repeat(np.arange(len(original.firms)), original.capacity)
        seats = [
            ("Seat", lambda: seat_names(original)),
            *firm_columns(original, firms),
        ]
        wanted = [
            *worker_columns(original, lists.owners()),
            *firm_columns(market, lists.partner, "Seat"),
            ("Choice", lists.rank.tolist),
        ]
        return {"seats": table_of("Seats", len(firms), seats), "lists": table_of("Lists", len(lists.rank), wanted)}

    def origin(self) -> list[tuple[str, Cell]]:
        return market_origin(self.original, self.tie_break)


def seat_names(market: Market) -> list[str]:
    """The ids of the seats, by firm and then by number."""
    return [f"{firm}#{number}" for firm, seats in market.capacities.items() for number in range(1, seats + 1)]


def _seat_range(firm: str, capacity: int) -> str:
    if capacity == 0:
        return "-"
    if capacity == 1:
        return f"{firm}#1"
    return f"{firm}#1 to {firm}#{capacity}"


def _rankings(lists: Lists, partner_ids: tuple[str, ...]) -> list[list[str]]:
    names = np.array(partner_ids, dtype=object)[lists.partner]
    return [names[first:end].tolist() for first, end in pairwise(lists.start.tolist())]
