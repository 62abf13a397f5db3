"""Store a market, and decide what becomes of the one that it replaces."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from graphkit.answers.stored import Receipt
from graphkit.model.errors import StoreError
from graphkit.model.market import Market
from graphkit.model.types import Progress
from graphkit.store import cache
from graphkit.store.attachments import missing_agent, read_attachment, read_intact
from graphkit.store.backend import Attachment, Backend, DamagedError, Graph, Load, Record, fresh_key
from graphkit.store.entries import market_entry
from graphkit.store.tables import market_tables, row_count


@dataclass(frozen=True)
class _Inheritance:
    """What the market being replaced hands on."""

    fingerprint: str | None = None
    allocations: list[Attachment] = field(default_factory=list)
    posets: list[Attachment] = field(default_factory=list)
    had_poset: bool = False


def load(
    backend: Backend,
    name: str,
    market: Market,
    brought: Sequence[Attachment],
    replace: bool,
    progress: Progress,
) -> Receipt:
    """`brought` are the attachments that come with a copy."""
    record = Record(fresh_key(), market_entry(name, market))
    name = record.stored.name

    def refuse_existing(graph: Graph | None) -> None:
        if graph is not None and not replace:
            raise StoreError(f"a market named {name!r} is already in {backend.location}; --replace replaces it")

    def inheritance(graph: Graph | None) -> _Inheritance:
        refuse_existing(graph)
        return _Inheritance() if graph is None else _inheritance(graph, market)

    try:
        old = backend.read(name, inheritance)
    except DamagedError as error:
        raise DamagedError(f"market {name!r} cannot be replaced, so drop it first: {error}") from None

    def check(graph: Graph | None) -> None:
        refuse_existing(graph)
        present = set() if graph is None else {node["key"] for node in graph.nodes("allocation")}
        if present != {allocation.key for allocation in old.allocations}:
            raise StoreError(f"the allocations of {name!r} changed during the load; nothing was replaced")

    allocations = _allocations(name, market, old.allocations, [a for a in brought if a.kind == "allocation"])
    posets = [a for a in brought if a.kind == "poset"] or old.posets
    attachments = [*allocations, *posets]
    rows = row_count(market) + sum(len(table) for a in attachments for table in a.tables.values())
    backend.write(Load(record, market_tables(market), attachments, rows, progress), check)
    if old.fingerprint is not None:
        cache.forget_market(old.fingerprint)
    cache.cache_market(market)
    return Receipt(
        stored=record.stored,
        replaced=old.fingerprint is not None,
        allocations=tuple(sorted(allocation.node["name"] for allocation in allocations)),
        changed=old.fingerprint not in (None, market.fingerprint),
        rotations_dropped=old.had_poset and not posets,
    )


def _inheritance(graph: Graph, market: Market) -> _Inheritance:
    fingerprint, saved, posets = graph.record.stored.fingerprint, graph.nodes("poset"), []
    if fingerprint == market.fingerprint:
        with suppress(DamagedError):  # rotations can be found again
            posets = [read_intact(graph, "poset", node) for node in saved]
    # An edited allocation keeps its old fingerprint, so `verify` goes on reporting it.
    allocations = [read_attachment(graph, "allocation", node) for node in graph.nodes("allocation")]
    return _Inheritance(fingerprint, allocations, posets, bool(saved))


def _allocations(
    name: str, market: Market, inherited: Sequence[Attachment], brought: Sequence[Attachment]
) -> list[Attachment]:
    by_name = {allocation.node["name"]: allocation for allocation in brought}
    for allocation in inherited:
        rival, reason = by_name.get(allocation.node["name"]), None
        if rival is None:
            by_name[allocation.node["name"]] = allocation
            if missing := missing_agent(allocation, market):
                reason = f"it names {missing}, who is not in the new market"
        elif {**rival.node, "key": None} != {**allocation.node, "key": None}:
            reason = "the copy has a different one of that name"
        if reason:
            raise StoreError(
                f"replacing {name!r} would lose its allocation {allocation.node['name']!r}: {reason}. "
                "Export and drop that allocation first, or store the market under another name"
            )
    return list(by_name.values())
