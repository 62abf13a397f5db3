"""Storing and reading what is attached to a market: its allocations and its rotations."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from graphkit.model.edits import MarketEdits
from graphkit.model.errors import InputError, StoreError
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.store import entries
from graphkit.store.answers import (
    AllocationList,
)
from graphkit.store.backend import Opened
from graphkit.store.catalogue import Catalogue
from graphkit.store.contents import market_of
from graphkit.store.format1_notes import fits_format_1

if TYPE_CHECKING:
    from graphkit.questions.rotations.answer import RotationPoset


class AttachmentStore(Catalogue):
    """The part of `Store` that keeps allocations and rotations with their market."""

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
        """Store who was placed where, stable or not.

        A matching of the stored market with other seats, or after withdrawals, is remembered with those.

        Args:
            market_name: The name of the stored market.
            name: What to call the allocation.
            matching: A matching, or each placed worker's firm.
            date: A date, or text such as `2024-03-31`. The default is today.
            note: Any text, of at most 10,000 characters.
            replace: Whether it may take the place of an allocation of that name.

        Raises:
            InputError: The name, date or note cannot be used, or the placements name an unknown worker or firm.
            StoreError: The market is missing or is not the matching's, the name is taken, or the market is in
                format 1 and has no room for what the matching was made under.
        """
        from graphkit.store.attachments import allocation_attachment, storable

        market = self.get(market_name)
        placements = matching if isinstance(matching, Matching) else Matching.of(market, matching)
        edits = _edits_between(market, placements.market)
        if edits is None:
            raise _different_market("allocation", market_name)
        entry = entries.allocation_entry(name, date, note, len(placements), edits)
        placements = storable(placements, self._record(market_name))

        def outgoing(opened: Opened | None) -> str | None:
            opened = self._holding(market_name, opened, market, "allocation")
            if opened.record.stored.format == 1 and not fits_format_1(added):
                raise _needs_upgrade(market_name)
            old = next((node for node in opened.nodes("allocation") if node["name"] == entry.name), None)
            if old and not replace:
                raise StoreError(
                    f"market {market_name!r} already has an allocation named {entry.name!r}; "
                    "choose another name, or drop that one first"
                )
            return old["key"] if old else None

        added = allocation_attachment(entry, placements)
        self._backend.edit(entries.wanted_name(market_name), "allocation", added, outgoing)

    def get_allocation(self, market_name: str, name: str) -> Matching:
        """Read a stored allocation.

        Args:
            market_name: The name of the stored market.
            name: The name of the allocation.

        Returns:
            The matching. Its `market` has the seats that it was made under, and no lists for workers who had withdrawn.

        Raises:
            InputError: The allocation does not fit the market.
            StoreError: The market or the allocation is missing or damaged.
        """
        return self.allocation_in(None, market_name, name)

    def allocation_in(self, market: Market | None, market_name: str, name: str) -> Matching:
        """Internal: read by id into this market, which may be the stored one under other words or rules."""
        from graphkit.store.attachments import matching_of, read_intact

        def read(opened: Opened) -> Matching:
            node = entries.allocation_node(opened, name, ", and there is no such file either")
            try:
                return matching_of(read_intact(opened, "allocation", node), market or market_of(opened))
            except InputError as reason:
                raise InputError(f"allocation {name!r} does not fit: {reason}") from None

        return self._read(market_name, read)

    def allocations(self, market_name: str) -> AllocationList:
        """List a market's allocations.

        Args:
            market_name: The name of the stored market.

        Returns:
            Their names, dates, notes and sizes, oldest first.

        Raises:
            StoreError: The market is missing or damaged.
        """
        stored = self._read(market_name, entries.stored_allocations)
        return AllocationList(market=entries.wanted_name(market_name), allocations=stored)

    def drop_allocation(self, market_name: str, name: str) -> None:
        """Remove an allocation, even a damaged one.

        Args:
            market_name: The name of the stored market.
            name: The name of the allocation.

        Raises:
            StoreError: There is no such market or allocation.
        """

        def outgoing(opened: Opened | None) -> str:
            return str(entries.allocation_node(self._existing(market_name, opened), name)["key"])

        self._backend.edit(entries.wanted_name(market_name), "allocation", None, outgoing)

    def put_rotations(self, market_name: str, poset: RotationPoset) -> None:
        """Store the rotation poset as graph data, in place of any saved before.

        Args:
            market_name: The name of the stored market.
            poset: What `rotation_poset` returned for that market.

        Raises:
            StoreError: The market is missing, or the poset is another market's.
        """
        from graphkit.store.attachments import poset_attachment

        def outgoing(opened: Opened | None) -> str | None:
            opened = self._holding(market_name, opened, poset.market, "poset")
            return next((node["key"] for node in opened.nodes("poset")), None)

        self._backend.edit(entries.wanted_name(market_name), "poset", poset_attachment(poset), outgoing)

    def _holding(self, name: str, opened: Opened | None, market: Market, what: str) -> Opened:
        opened = self._existing(name, opened)
        if opened.record.stored.fingerprint != market.fingerprint:
            raise _different_market(what, name)
        return opened


def _edits_between(stored: Market, made_under: Market) -> MarketEdits | None:
    """None if the two differ in more than seats and withdrawals."""
    if stored.kind.fallback and not stored.kind.fallback.is_whole:
        stored, made_under = stored.submitted, made_under.submitted  # Each outcome builds entries of its own.
    if made_under == stored:
        return MarketEdits()
    if made_under.has_agents_of(stored):
        with suppress(InputError):
            edits = MarketEdits.between(stored, made_under)
            if edits.applied_to(stored) == made_under:
                return edits
    return None


def _needs_upgrade(name: str) -> StoreError:
    upgrade = option("`graphkit upgrade`", "Store.upgrade")
    return StoreError(
        f"market {name!r} is in format 1, which has no room for all the seats, withdrawals or round that this "
        f"allocation was made under, so nothing was saved. Bring it up to date with {upgrade} and save again; "
        "graphkit 0.1.0 cannot read it after that"
    )


def _different_market(what: str, name: str) -> StoreError:
    return StoreError(f"this {what} belongs to a different market from the one now stored as {name!r}")
