"""Finding a stored market by its name, and keeping the array cache in step with what is found."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Self, TypeVar

from graphkit.model.errors import StoreError
from graphkit.model.ids import unknown_id
from graphkit.model.market import Market
from graphkit.model.text.description import listed
from graphkit.store import cache, entries
from graphkit.store.answers import (
    MarketList,
    StoredMarket,
)
from graphkit.store.backend import Backend, DamagedError, NoLadybugError, Opened, Record
from graphkit.store.contents import cached_market, market_of

T = TypeVar("T")
_YEARS_SHOWN = 20


class Catalogue:
    """The part of `Store` that lists and reads markets."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    @property
    def location(self) -> str:
        """The store's folder or address, never with a password."""
        return self._backend.location

    def get(self, name: str) -> Market:
        """Read a stored market, from the array cache if it is there.

        Args:
            name: The name of the stored market.

        Returns:
            The market, with its details.

        Raises:
            StoreError: There is no such market, or it is damaged.
        """
        record = self._record(name)
        if record is None:
            if os.path.exists(name):
                raise self._unknown(name, "; to store the file or folder of that name, load it")
            raise self._unknown(name, ", and there is no such file or folder either")
        return cached_market(record) or self._read(name, market_of)

    def holds(self, name: str, market: Market) -> bool:
        """Internal: whether this is the market of that name, details aside."""
        record = self._record(name)
        return record is not None and record.stored.fingerprint == market.fingerprint

    def entry(self, name: str) -> StoredMarket:
        """Internal: one market's entry."""
        return self._read(name, lambda opened: opened.record.stored)

    def markets(self) -> MarketList:
        """List what is stored.

        Returns:
            The markets in order of name, and why each other one cannot be read.

        Raises:
            StoreError: The store cannot be reached.
        """
        records, unreadable = self._backend.records()
        cache.forget_all_but(self.location, records)
        markets = sorted((record.stored for record in records), key=lambda stored: stored.name)
        return MarketList(store=self.location, markets=tuple(markets), unreadable=tuple(unreadable))

    def close(self) -> None:
        """Close the connection to the database, if there is one. A `with` block does so at its end."""
        self._backend.close()

    def __contains__(self, name: str) -> bool:
        try:
            return self._record(name) is not None
        except (DamagedError, NoLadybugError):
            return True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _record(self, name: str) -> Record | None:
        record = self._backend.record(entries.wanted_name(name))
        self._update_cache(name, record)
        return record

    def _update_cache(self, name: str, record: Record | None) -> None:
        """Tell the cache what a name was found to hold, since others may have replaced or dropped the market."""
        if record is None:
            cache.forget_absent(self.location, entries.wanted_name(name))
        else:
            cache.claim(self.location, record)

    def _read(self, name: str, reader: Callable[[Opened], T]) -> T:
        def read(opened: Opened | None) -> T:
            try:
                return reader(self._existing(name, opened))
            except DamagedError as error:
                raise DamagedError(f"market {name!r} has changed since it was stored: {error}") from None

        return self._backend.read(entries.wanted_name(name), read)

    def _existing(self, name: str, opened: Opened | None) -> Opened:
        if opened is None:
            self._update_cache(name, None)
            raise self._unknown(name)
        self._update_cache(name, opened.record)
        return opened

    def _unknown(self, name: str, remark: str = "") -> StoreError:
        markets = self.markets()
        in_series = [stored for stored in markets if stored.series == entries.wanted_name(name)]
        if in_series:
            years = [stored.name for stored in sorted(in_series, key=lambda stored: stored.year or 0)]
            return StoreError(
                f"{name!r} is a series, not a market; name one of its years: {listed(years, _YEARS_SHOWN)}"
            )
        names = [stored.name for stored in markets]
        return StoreError(f"{unknown_id('market', name, names)}: it is not in {self.location}{remark}")
