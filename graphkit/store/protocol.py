"""`Store`: the one interface to both databases, and the rules that hold on both."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar

from graphkit.answers.stored import (
    AllocationList,
    MarketList,
    MarketSummary,
    QueryResult,
    Receipt,
    Verification,
)
from graphkit.model.errors import StoreError
from graphkit.model.ids import unknown_id
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import Progress, no_progress
from graphkit.store import cache, entries
from graphkit.store.backend import Attachment, Backend, DamagedError, Graph, Kind

if TYPE_CHECKING:
    from graphkit.answers.rotations import RotationPoset

T = TypeVar("T")
_KINDS: tuple[Kind, ...] = ("allocation", "poset")


class Store:
    """Markets by name, each with its allocations and saved rotations. Get one from `open_store`.

    Every change happens whole or not at all, and several processes may use a store at once.
    """

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    @property
    def location(self) -> str:
        return self._backend.location

    def put(self, name: str, market: Market, *, replace: bool = False, progress: Progress = no_progress) -> Receipt:
        """Store a market.

        A market that it replaces hands on its allocations; if one of them names a worker or firm that
        is gone, nothing changes and the error says so. Saved rotations stay only if the content is the same.
        """
        from graphkit.store.loading import load

        return load(self._backend, name, market, (), replace, progress)

    def get(self, name: str) -> Market:
        """The stored market: from the array cache if it is there, and otherwise from the graph."""
        record = self._backend.record(entries.wanted_name(name))
        if record is None:
            raise self._unknown(name, ", and there is no such file or folder either")
        return cache.cached_market(record.stored.fingerprint) or self._read(name, _market_of)

    def markets(self) -> MarketList:
        records, unreadable = self._backend.records()
        markets = sorted((record.stored for record in records), key=lambda stored: stored.name)
        return MarketList(store=self.location, markets=tuple(markets), unreadable=tuple(unreadable))

    def summary(self, name: str) -> MarketSummary:
        """The market's size and most wanted firms, and what is stored with it."""

        def summarise(graph: Graph) -> MarketSummary:
            poset = next(iter(graph.nodes("poset")), None)
            return MarketSummary(
                stored=graph.record.stored,
                market=_market_of(graph),
                allocations=entries.stored_allocations(graph),
                rotations=None if poset is None else poset["rotations"],
                rotations_tie_break=None if poset is None else entries.poset_tie_break(poset),
            )

        return self._read(name, summarise)

    def drop(self, name: str, *, progress: Progress = no_progress) -> None:
        """Remove a market with its allocations, saved rotations and cached arrays."""
        with suppress(DamagedError):
            record = self._backend.record(entries.wanted_name(name))
            if record is None:
                raise self._unknown(name)
            cache.forget_market(record.stored.fingerprint)
        self._backend.drop(entries.wanted_name(name), progress)

    def copy(
        self,
        name: str,
        to: Store,
        *,
        new_name: str | None = None,
        replace: bool = False,
        progress: Progress = no_progress,
    ) -> Receipt:
        """Put a market in another store, or in this one under a new name, with all that is stored with it."""
        from graphkit.store.attachments import read_intact
        from graphkit.store.loading import load

        def contents(graph: Graph) -> tuple[Market, Sequence[Attachment]]:
            return _market_of(graph), [read_intact(graph, k, node) for k in _KINDS for node in graph.nodes(k)]

        progress(f"Reading {name}", 0, None)
        market, attachments = self._read(name, contents)
        return load(to._backend, name if new_name is None else new_name, market, attachments, replace, progress)

    def verify(self, name: str) -> Verification:
        """Read the whole graph again, ignoring the cache, and compare it with its fingerprints."""
        from graphkit.store.attachments import read_intact
        from graphkit.store.tables import read_market

        def problems(graph: Graph | None) -> list[str]:
            graph, found = self._existing(name, graph), []

            def check(read: Callable[..., object], *arguments: Any) -> None:
                try:
                    read(graph, *arguments)
                except DamagedError as error:
                    found.append(str(error))

            check(read_market)
            check(entries.stored_allocations)
            for kind in _KINDS:
                for node in graph.nodes(kind):
                    check(read_intact, kind, node)
            return found

        try:
            found = self._backend.read(entries.wanted_name(name), problems)
        except DamagedError as error:
            found = [str(error)]
        return Verification(name=entries.wanted_name(name), problems=tuple(found))

    def query(self, name: str, query: str, parameters: Mapping[str, Any] | None = None) -> QueryResult:
        """Run read-only Cypher, or a query of the library by its name. `$market` is the market's key."""
        from graphkit.store.queries import Query

        ready, shared = Query(query, parameters or {}), self._backend.shares_one_graph
        return self._read(name, lambda graph: ready.run(graph, lambda: _market_of(graph), shared))

    def put_allocation(
        self,
        market_name: str,
        name: str,
        matching: Matching | Mapping[Any, Any],
        *,
        date: datetime.date | str | None = None,
        note: str = "",
        replace: bool = False,
    ) -> None:
        """Store who was placed where, stable or not. The date defaults to today."""
        from graphkit.store.attachments import allocation_attachment

        placements = matching if isinstance(matching, Matching) else Matching.of(self.get(market_name), matching)
        entry = entries.allocation_entry(name, date, note, len(placements))

        def outgoing(graph: Graph | None) -> str | None:
            graph = self._holding(market_name, graph, placements.market, "allocation")
            old = next((node for node in graph.nodes("allocation") if node["name"] == entry.name), None)
            if old and not replace:
                raise StoreError(
                    f"market {market_name!r} already has an allocation named {entry.name!r}; "
                    "choose another name, or drop that one first"
                )
            return old["key"] if old else None

        added = allocation_attachment(entry, placements)
        self._backend.edit(entries.wanted_name(market_name), "allocation", added, outgoing)

    def get_allocation(self, market_name: str, name: str) -> Matching:
        from graphkit.store.attachments import matching_of, read_intact

        def read(graph: Graph) -> Matching:
            node = entries.allocation_node(graph, name, ", and there is no such file either")
            return matching_of(read_intact(graph, "allocation", node), _market_of(graph))

        return self._read(market_name, read)

    def allocations(self, market_name: str) -> AllocationList:
        stored = self._read(market_name, entries.stored_allocations)
        return AllocationList(market=entries.wanted_name(market_name), allocations=stored)

    def drop_allocation(self, market_name: str, name: str) -> None:
        def outgoing(graph: Graph | None) -> str:
            return str(entries.allocation_node(self._existing(market_name, graph), name)["key"])

        self._backend.edit(entries.wanted_name(market_name), "allocation", None, outgoing)

    def put_rotations(self, market_name: str, poset: RotationPoset) -> None:
        """Store the rotation poset as graph data, in place of any saved before."""
        from graphkit.store.attachments import poset_attachment

        def outgoing(graph: Graph | None) -> str | None:
            graph = self._holding(market_name, graph, poset.market, "poset")
            return next((node["key"] for node in graph.nodes("poset")), None)

        self._backend.edit(entries.wanted_name(market_name), "poset", poset_attachment(poset), outgoing)

    def close(self) -> None:
        self._backend.close()

    def __contains__(self, name: str) -> bool:
        try:
            return self._backend.record(entries.wanted_name(name)) is not None
        except DamagedError:
            return True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Store: {self.location}>"

    def _read(self, name: str, reader: Callable[[Graph], T]) -> T:
        def read(graph: Graph | None) -> T:
            try:
                return reader(self._existing(name, graph))
            except DamagedError as error:
                raise DamagedError(f"market {name!r} has changed since it was stored: {error}") from None

        return self._backend.read(entries.wanted_name(name), read)

    def _existing(self, name: str, graph: Graph | None) -> Graph:
        if graph is None:
            raise self._unknown(name)
        return graph

    def _holding(self, name: str, graph: Graph | None, market: Market, what: str) -> Graph:
        graph = self._existing(name, graph)
        if graph.record.stored.fingerprint != market.fingerprint:
            raise StoreError(f"this {what} belongs to a different market from the one now stored as {name!r}")
        return graph

    def _unknown(self, name: str, remark: str = "") -> StoreError:
        names = [stored.name for stored in self.markets()]
        return StoreError(f"{unknown_id('market', name, names)}: it is not in {self.location}{remark}")


def _market_of(graph: Graph) -> Market:
    market = cache.cached_market(graph.record.stored.fingerprint)
    if market is None:
        from graphkit.store.tables import read_market

        market = read_market(graph)
        cache.cache_market(market)
    return market
