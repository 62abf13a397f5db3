"""The canonical one-to-one market, in which every seat is a firm of its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkit.model.audience import option
from graphkit.model.description import Block, Cell, Table, WholeTable, count, listed
from graphkit.model.errors import InputError, TooLargeError
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.matching import Matching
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
    """Its firms are the seats `North#1`, `North#2`, and so on. It has no ties."""
    original: Market
    tie_break: TieBreak | None

    def expand(self, matching: Mapping[str, str]) -> Matching:
        """Seat a matching of the original market: each firm's best worker gets #1, the next #2."""
        given = Matching.of(self.original, matching)
        for f in np.flatnonzero(given.loads > self.original.capacity):
            raise InputError(
                f"{self.original.firms[f]!r} holds {self.original.words.count_workers(int(given.loads[f]))} "
                f"but has {count(int(self.original.capacity[f]), 'seat')}"
            )
        lists = self.market.firm_lists
        priority = np.full(len(given.firm_of), len(given.firm_of))  # the unlisted sit last
        for f in np.flatnonzero(given.loads):
            seat = self.seats_in_order[self.first_seat[f]]
            ranked = lists.partner[lists.start[seat] : lists.start[seat + 1]]
            held = np.flatnonzero(given.firm_of[ranked] == f)
            priority[ranked[held]] = held
        queue = np.lexsort((priority, given.firm_of))[len(priority) - len(given) :]
        firms = given.firm_of[queue]
        ahead = np.arange(len(queue)) - np.searchsorted(firms, firms)
        seat_of = np.full(len(priority), NOBODY, dtype=np.int32)
        seat_of[queue] = self.seats_in_order[self.first_seat[firms] + ahead]
        return Matching(self.market, seat_of)

    def compress(self, matching: Mapping[str, str]) -> Matching:
        """Turn a matching of workers to seats into one of workers to firms."""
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
        """A bipartite graph of `worker:ID` and `seat:ID`, joined where each lists the other."""
        market, lists = self.market, self.market.worker_lists
        mutual = np.flatnonzero(market.mirror != NOBODY)
        if len(mutual) > MAX_GRAPH_EDGES:
            raise TooLargeError(
                f"the canonical graph would have {len(mutual):,} edges, past the limit of {MAX_GRAPH_EDGES:,}"
            )
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph(**provenance(self.original, self.tie_break))
        workers, seats = [f"worker:{w}" for w in market.workers], [f"seat:{s}" for s in market.firms]
        for node, worker in zip(workers, market.workers, strict=True):
            graph.add_node(node, label=worker, kind="worker", bipartite=0)
        for node, seat in zip(seats, market.firms, strict=True):
            graph.add_node(node, label=seat, kind="seat", bipartite=1, firm=seat.rpartition("#")[0])
        columns = (lists.owners(), lists.partner, lists.rank, market.firm_lists.rank[market.mirror[mutual]])
        rows = zip(*(c[mutual].tolist() for c in columns[:3]), columns[3].tolist(), strict=True)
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
            "workers": {w: {"ranks": ranks} for w, ranks in zip(market.workers, by_worker, strict=True)},
        }

    def lottery_json(self) -> dict[str, Any]:
        """A market document has no place for the lottery."""
        return {}

    def own_blocks(self) -> list[Block]:
        market, original, words = self.market, self.original, self.original.words
        entries = len(market.worker_lists.partner) + len(market.firm_lists.partner)
        seats = (
            (original.firm_label(firm), n, f"{firm}#1 to {firm}#{n}" if n > 1 else f"{firm}#1" if n else "-")
            for firm, n in original.capacities.items()
        )
        lists = (
            (original.worker_label(w), listed([*map(str, market.worker_ranking(w))], 3) or "-") for w in market.workers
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
    return [f"{firm}#{number}" for firm, seats in market.capacities.items() for number in range(1, seats + 1)]


def _rankings(lists: Lists, partner_ids: tuple[str, ...]) -> list[list[str]]:
    names = np.array(partner_ids, dtype=object)[lists.partner]
    return [names[first:end].tolist() for first, end in pairwise(lists.start.tolist())]
