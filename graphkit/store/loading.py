"""Store a market, and decide what becomes of the one that it replaces."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from dataclasses import replace as changed
from functools import partial

from graphkit.model.errors import InputError, StoreError
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.model.types import Progress
from graphkit.store import cache
from graphkit.store.answers import Receipt
from graphkit.store.attachments import matching_of, read_attachment, read_intact, with_seal
from graphkit.store.backend import (
    Attachment,
    AttachmentType,
    Backend,
    Contents,
    DamagedError,
    Opened,
    Record,
    fresh_key,
)
from graphkit.store.contents import market_of
from graphkit.store.entries import market_entry
from graphkit.store.handing_on import handed_on, with_columns_kept
from graphkit.store.packing import pack
from graphkit.store.parts import digest


@dataclass(frozen=True)
class _Inheritance:
    """What the market being replaced hands on."""

    record: Record | None = None
    allocations: list[Attachment] = field(default_factory=list)
    posets: list[Attachment] = field(default_factory=list)
    had_poset: bool = False
    had_rules: bool = False


@dataclass(frozen=True)
class _Target:
    """The name that a load writes to, and what it may take the place of."""

    backend: Backend
    name: str
    replace: bool
    upgrading: Record | None

    def inheritance(self, market: Market) -> _Inheritance:
        """What the market that has the name hands on to this one. Raises StoreError if it may not be replaced."""

        def read(opened: Opened | None) -> _Inheritance:
            self._require_replaceable(opened)
            return _Inheritance() if opened is None else _inheritance(opened, market)

        try:
            return self.backend.read(self.name, read)
        except DamagedError as error:
            raise DamagedError(f"market {self.name!r} cannot be replaced, so drop it first: {error}") from None

    def require_unchanged(self, old: _Inheritance, opened: Opened | None) -> None:
        """The last check, made under the lock, since others may have written while this load was prepared."""
        self._require_replaceable(opened)
        present = set() if opened is None else {node["key"] for node in opened.nodes("allocation")}
        if present != {allocation.key for allocation in old.allocations}:
            raise StoreError(f"the allocations of {self.name!r} changed during the load; nothing was replaced")

    def _require_replaceable(self, opened: Opened | None) -> None:
        if opened is not None and not self.replace:
            flag = option("--replace", "replace=True")
            raise StoreError(f"a market named {self.name!r} is already in {self.backend.location}; {flag} replaces it")
        if self.upgrading and (opened is None or opened.record.key != self.upgrading.key):
            raise StoreError(f"market {self.name!r} was replaced or dropped meanwhile; nothing was changed")


def load(
    backend: Backend,
    name: str,
    market: Market,
    replace: bool,
    progress: Progress,
    *,
    brought: Sequence[Attachment] = (),
    upgrading: Record | None = None,
    is_left_out: Callable[[str], bool] = lambda heading: False,
    series: str | None = None,
    year: int | None = None,
) -> Receipt:
    """`brought` are the attachments that come with a copy. An upgrade replaces that very market or nothing.

    `is_left_out` says which of their other columns the allocations lose. Without a `series`, the market takes over the
    series and the year of the one that it replaces.
    """
    stored = market_entry(name, market)
    if upgrading is not None:
        stored = changed(stored, loaded=upgrading.stored.loaded)
    target = _Target(backend, stored.name, replace, upgrading)
    old = target.inheritance(market)
    if old.record is not None:
        # The new market's claim then ends this one, even if the old market was cached through another address.
        cache.claim(backend.location, old.record)
        if series is None:
            series, year = old.record.stored.series, old.record.stored.year
    allocations = _allocations(stored.name, market, old.allocations, _of_type(brought, "allocation"))
    allocations = [with_columns_kept(allocation, market, is_left_out) for allocation in allocations]
    posets = _of_type(brought, "poset") or old.posets

    progress(f"Storing {stored.name}", 0, None)
    parts = pack(market)
    record = Record(fresh_key(), stored, digest(parts)).as_year(series, year)
    attachments = [with_seal(attachment) for attachment in (*allocations, *posets)]
    backend.write(Contents(record, market, attachments), parts, partial(target.require_unchanged, old), progress)
    cache.claim(backend.location, record)
    cache.cache_parts(record.content_key, parts)
    return Receipt(
        stored=record.stored,
        replaced=old.record is not None,
        allocations=tuple(sorted(allocation.node["name"] for allocation in allocations)),
        changed=old.record is not None and old.record.stored.fingerprint != market.fingerprint,
        rotations_dropped=old.had_poset and not posets,
        details=tuple(market.details.headings()),
        admits_ties=market.kind.admits_ties,
        rules_dropped=old.had_rules and not market.details.rules,
    )


def _of_type(attachments: Sequence[Attachment], attachment_type: AttachmentType) -> list[Attachment]:
    return [attachment for attachment in attachments if attachment.type == attachment_type]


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
    had_rules = False
    if opened.record.stored.fingerprint != market.fingerprint and (allocations or opened.record.digest):
        with suppress(DamagedError):  # replacing a damaged market is the way to mend it
            old = market_of(opened)
            had_rules = bool(old.details.rules)
            allocations = [handed_on(allocation, old, market) for allocation in allocations]
    return _Inheritance(opened.record, allocations, posets, bool(saved), had_rules)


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
