"""Store a market, and decide what becomes of the one that it replaces."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from dataclasses import replace as changed

from graphkit.model.audience import option
from graphkit.model.errors import InputError, StoreError
from graphkit.model.market import Market
from graphkit.model.types import Progress
from graphkit.store import cache
from graphkit.store.answers import Receipt
from graphkit.store.attachments import matching_of, read_attachment, read_intact, with_seal
from graphkit.store.backend import Attachment, Backend, Contents, DamagedError, Opened, Record, fresh_key
from graphkit.store.contents import market_of
from graphkit.store.entries import market_entry
from graphkit.store.handing_on import handed_on
from graphkit.store.packing import pack
from graphkit.store.parts import digest


@dataclass(frozen=True)
class _Inheritance:
    """What the market being replaced hands on."""

    record: Record | None = None
    allocations: list[Attachment] = field(default_factory=list)
    posets: list[Attachment] = field(default_factory=list)
    had_poset: bool = False


def load(
    backend: Backend,
    name: str,
    market: Market,
    replace: bool,
    progress: Progress,
    *,
    brought: Sequence[Attachment] = (),
    upgrading: Record | None = None,
) -> Receipt:
    """`brought` are the attachments that come with a copy. An upgrade replaces that very market or nothing."""
    stored = market_entry(name, market)
    name = stored.name

    def refuse_existing(opened: Opened | None) -> None:
        if opened is not None and not replace:
            flag = option("--replace", "replace=True")
            raise StoreError(f"a market named {name!r} is already in {backend.location}; {flag} replaces it")
        if upgrading and (opened is None or opened.record.key != upgrading.key):
            raise StoreError(f"market {name!r} was replaced or dropped meanwhile; nothing was changed")

    def inheritance(opened: Opened | None) -> _Inheritance:
        refuse_existing(opened)
        return _Inheritance() if opened is None else _inheritance(opened, market)

    try:
        old = backend.read(name, inheritance)
    except DamagedError as error:
        raise DamagedError(f"market {name!r} cannot be replaced, so drop it first: {error}") from None

    if old.record is not None:
        # The new market's claim then ends this one, even if the old market was cached through another address.
        cache.claim(backend.location, old.record)

    def check(opened: Opened | None) -> None:
        refuse_existing(opened)
        present = set() if opened is None else {node["key"] for node in opened.nodes("allocation")}
        if present != {allocation.key for allocation in old.allocations}:
            raise StoreError(f"the allocations of {name!r} changed during the load; nothing was replaced")

    allocations = _allocations(name, market, old.allocations, [a for a in brought if a.kind == "allocation"])
    posets = [a for a in brought if a.kind == "poset"] or old.posets
    progress(f"Storing {name}", 0, None)
    parts = pack(market)
    record = Record(
        fresh_key(), changed(stored, loaded=upgrading.stored.loaded) if upgrading else stored, digest(parts)
    )
    backend.write(Contents(record, market, [with_seal(a) for a in (*allocations, *posets)]), parts, check, progress)
    cache.claim(backend.location, record)
    cache.cache_parts(record.content_key, parts)
    return Receipt(
        stored=record.stored,
        replaced=old.record is not None,
        allocations=tuple(sorted(allocation.node["name"] for allocation in allocations)),
        changed=old.record is not None and old.record.stored.fingerprint != market.fingerprint,
        rotations_dropped=old.had_poset and not posets,
        details=tuple(market.details.headings()),
    )


def _inheritance(opened: Opened, market: Market) -> _Inheritance:
    saved, posets = opened.nodes("poset"), []
    if opened.record.stored.fingerprint == market.fingerprint:
        with suppress(DamagedError):  # rotations can be found again
            posets = [read_intact(opened, "poset", node) for node in saved]
    # An edited allocation keeps its old fingerprint, so `verify` goes on reporting it.
    nodes = opened.nodes("allocation")
    try:
        allocations = [read_attachment(opened, "allocation", node) for node in nodes]
    except DamagedError as error:
        name = opened.record.stored.name
        raise StoreError(f"market {name!r} cannot be replaced: {error}. Drop the damaged allocation first") from None
    if allocations and opened.record.stored.fingerprint != market.fingerprint:
        with suppress(DamagedError):  # replacing a damaged market is the way to mend it
            old = market_of(opened)
            allocations = [handed_on(allocation, old, market) for allocation in allocations]
    return _Inheritance(opened.record, allocations, posets, bool(saved))


def _allocations(
    name: str, market: Market, inherited: Sequence[Attachment], brought: Sequence[Attachment]
) -> list[Attachment]:
    by_name = {allocation.node["name"]: allocation for allocation in brought}
    aside = {"key": None, "seal": None}
    for allocation in inherited:
        kept = by_name.setdefault(allocation.node["name"], allocation)
        try:
            if kept is allocation:
                matching_of(allocation, market)
            elif kept.node | aside != allocation.node | aside:
                raise InputError("the copy has a different one of that name")
        except InputError as reason:
            raise StoreError(
                f"replacing {name!r} would lose its allocation {allocation.node['name']!r}: {reason}. "
                "Export and drop that allocation first, or store the market under another name. For someone who has "
                f"left, keep their row and use {option('`next-round --withdraw`', 'next_round')}"
            ) from None
    return list(by_name.values())
