"""`Store`: the one interface to both databases, and the rules that hold on both."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar

from graphkit.model.edits import MarketEdits
from graphkit.model.errors import InputError, StoreError, TooLargeError
from graphkit.model.ids import unknown_id
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.text.audience import option
from graphkit.model.text.description import Described
from graphkit.model.types import Progress, no_progress
from graphkit.store import cache, entries, years
from graphkit.store.answers import (
    AllocationList,
    MarketList,
    MarketSummary,
    QueryResult,
    Receipt,
    StoredMarket,
    Verification,
)
from graphkit.store.backend import Backend, DamagedError, NoLadybugError, Opened, Record
from graphkit.store.contents import cached_market, contents_of, market_of
from graphkit.store.format1_notes import fits_format_1

if TYPE_CHECKING:
    from graphkit.questions.rotations.answer import RotationPoset

T = TypeVar("T")
MOST_MARKETS_QUERIED = 20


class Store:
    """Markets by name, each with its allocations and saved rotations. Get one from `open_store`.

    Every change happens whole or not at all, and several processes may use a store at once.
    """

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    @property
    def location(self) -> str:
        """The store's folder or address, never with a password."""
        return self._backend.location

    def put(
        self,
        name: str,
        market: Market,
        *,
        replace: bool = False,
        leave_out: Iterable[str] = (),
        anonymize: bool = False,
        progress: Progress = no_progress,
        series: str | None = None,
        year: int | None = None,
    ) -> Receipt:
        """Store a market with its details.

        A market that it replaces hands on its allocations. Saved rotations stay only if the content is the same.
        What `leave_out` and `anonymize` name is taken out of those allocations too.

        Args:
            name: What to store it as: text with no slash or control character, which does not start with `-`.
            market: The market.
            replace: Whether it may take the place of a market of that name.
            leave_out: The headings of details that must not be stored.
            anonymize: Whether to leave out all the details, and the text of the rules, plan and warnings. Ids stay.
            progress: Called with what is being done, how much is done, and how much there is.
            series: The series that it is a year of. By default it is that of the market that it replaces.
            year: Which year of that series it is. Give both or neither.

        Returns:
            What was stored, and what became of the market that it replaced.

        Raises:
            InputError: The name, series or year cannot be used, or `leave_out` has an unknown heading.
            StoreError: The name or the year is taken, an allocation names a worker, firm or pool that is gone, or the
                write failed. Nothing has changed.
        """
        from graphkit.store.leaving_out import anonymized, without_details
        from graphkit.store.loading import load

        series = years.free_series(self.markets, name, series, year)
        headings = [leave_out] if isinstance(leave_out, str) else list(leave_out)
        market = without_details(market, headings)
        market = anonymized(market) if anonymize else market
        return load(
            self._backend,
            name,
            market,
            replace,
            progress,
            is_left_out=lambda h: anonymize or h in headings,
            series=series,
            year=year,
        )

    def set_year(self, name: str, series: str | None, year: int | None) -> None:
        """Say which year of which series a stored market is.

        Args:
            name: The name of the stored market.
            series: The name of the series. With None, the market leaves the one that it is in.
            year: Which year it is, or None with no series.

        Raises:
            InputError: The series or the year cannot be used.
            StoreError: The market is missing or in format 1, or another is that year already.
        """
        series = years.free_series(self.markets, name, series, year)

        def relabelled(opened: Opened | None) -> Record:
            return years.relabelled(self._existing(name, opened).record, series, year)

        self._read(name, relabelled)  # A mistyped name must not create the store.
        self._backend.relabel(entries.wanted_name(name), relabelled)

    def series(self, name: str, allocations: str | Sequence[str] = ()) -> dict[int, tuple[str, str]]:
        """Find the years of a series, and the allocation of each.

        Args:
            name: The name of the series.
            allocations: The name of the allocation to use, or several names if the years differ in it. By default
                each year must have just one.

        Returns:
            `{year: (the market's name, the allocation's name)}`, the earliest first.

        Raises:
            StoreError: There is no such series, two markets are the same year, or a year has no such allocation or
                several.
        """
        wanted = [allocations] if isinstance(allocations, str) else allocations
        return {
            year: (market, years.only_allocation(self.allocations(market), wanted))
            for year, market in years.markets_of(self.markets(), name).items()
        }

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

    def summary(self, name: str) -> MarketSummary:
        """Describe one stored market.

        Args:
            name: The name of the stored market.

        Returns:
            Its size and most wanted firms, and what is stored with it.

        Raises:
            StoreError: There is no such market, or it is damaged.
        """

        def summarise(opened: Opened) -> MarketSummary:
            poset = next(iter(opened.nodes("poset")), None)
            return MarketSummary(
                stored=opened.record.stored,
                market=market_of(opened),
                allocations=entries.stored_allocations(opened),
                rotations=None if poset is None else poset["rotations"],
                rotations_tie_break=None if poset is None else entries.poset_tie_break(poset),
            )

        return self._read(name, summarise)

    def drop(self, name: str, *, progress: Progress = no_progress) -> None:
        """Remove a market, even a damaged one, with its allocations, saved rotations and cached copies.

        Args:
            name: The name of the stored market.
            progress: Called with what is being done, how much is done, and how much there is.

        Raises:
            StoreError: There is no such market, or the store cannot be written to.
        """
        if name not in self:
            raise self._unknown(name)
        wanted = entries.wanted_name(name)
        try:
            self._backend.drop(wanted, progress)
        finally:
            # A drop that was interrupted may have taken effect all the same.
            cache.forget_dropped(wanted)

    def copy(
        self,
        name: str,
        to: Store,
        *,
        new_name: str | None = None,
        replace: bool = False,
        progress: Progress = no_progress,
    ) -> Receipt:
        """Put a market in another store, or in this one under a new name, with all that is stored with it.

        The copy is the same year of the same series, unless another market is that already where it goes.

        Args:
            name: The name of the stored market.
            to: The store to put it in, which may be this one.
            new_name: What to call the copy. The default is `name`.
            replace: Whether it may take the place of a market of that name.
            progress: Called with what is being done, how much is done, and how much there is.

        Returns:
            What was stored, as from `put`.

        Raises:
            InputError: The new name cannot be used.
            StoreError: The market is missing or damaged, the name is taken, or an allocation would be lost.
        """
        from graphkit.store.loading import load

        progress(f"Reading {name}", 0, None)
        record, market, attachments = self._read(name, contents_of)
        new_name = name if new_name is None else new_name
        series, year = record.stored.series, record.stored.year
        if series is not None and years.rival(to.markets(), new_name, series, year):
            series, year = None, None
        return load(to._backend, new_name, market, replace, progress, brought=attachments, series=series, year=year)

    def upgrade(self, name: str, *, progress: Progress = no_progress) -> bool:
        """Rewrite a market of format 1 in format 2, with all that is stored with it.

        Args:
            name: The name of the stored market.
            progress: Called with what is being done, how much is done, and how much there is.

        Returns:
            False if it was in format 2 or later, and so is left alone.

        Raises:
            StoreError: The market is missing or damaged, or was replaced meanwhile. Nothing has changed.
        """
        from graphkit.store.loading import load

        if self._read(name, lambda opened: opened.record.stored.format) > 1:
            return False
        progress(f"Reading {name}", 0, None)
        record, market, _ = self._read(name, contents_of)
        load(self._backend, name, market, True, progress, upgrading=record)
        return True

    def verify(self, name: str) -> Verification:
        """Read everything again, ignoring the cache, and compare it with its fingerprints.

        Args:
            name: The name of the stored market.

        Returns:
            The problems that were found, if any. Damage is a problem, not an error.

        Raises:
            StoreError: There is no such market.
        """
        from graphkit.store.verification import problems

        wanted = entries.wanted_name(name)
        try:
            noted = self._backend.read(wanted, lambda opened: problems(self._backend, self._existing(name, opened)))
        except DamagedError as error:
            noted = [str(error)]
        return Verification(name=wanted, problems=tuple(noted))

    def query(
        self,
        name: str | Sequence[str],
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        progress: Progress = no_progress,
    ) -> QueryResult:
        """Run read-only Cypher on one market or several.

        `$market` is the key of the first, `$market2` that of the second and so on, and `$markets` lists them all.

        Args:
            name: The name of a stored market, or several names. For a named query about a series, its name.
            query: Cypher, or the name of a query in the library.
            parameters: The values of the query's other parameters.
            progress: Called with what is being done, how much is done, and how much there is.

        Returns:
            The columns and the rows.

        Raises:
            InputError: The query could write, a parameter is missing or unknown, or a market is named twice.
            TooLargeError: The query is too long, or more than 20 markets are named.
            StoreError: A market is missing or damaged, or the database cannot run the query.
        """
        from graphkit.store.queries import Query, spans_a_series

        names = [name] if isinstance(name, str) or not isinstance(name, Sequence) else list(name)
        if spans_a_series(query):
            if len(names) != 1:
                raise InputError(f"the query {query} is about one series; give its name, and no market's")
            names = list(years.markets_of(self.markets(), names[0]).values())
        if not names or len(set(map(entries.wanted_name, names))) < len(names):
            raise InputError("name at least one market, and each only once")
        if len(names) > MOST_MARKETS_QUERIED:
            raise TooLargeError(f"a query may span at most {MOST_MARKETS_QUERIED} markets")
        ready = Query(query, parameters or {}, len(names))

        def with_open(markets: list[Opened]) -> QueryResult:
            if len(markets) == len(names):
                return ready.run(self._backend, markets, progress)
            return self._read(names[len(markets)], lambda opened: with_open([*markets, opened]))

        return with_open([])

    def schema(self, name: str) -> Described:
        """Internal: the labels and properties that a query of this market can use."""
        from graphkit.store.schema_listing import schema_of

        return schema_of(self._read(name, contents_of))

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

    def __repr__(self) -> str:
        return f"<Store: {self.location}>"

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

    def _holding(self, name: str, opened: Opened | None, market: Market, what: str) -> Opened:
        opened = self._existing(name, opened)
        if opened.record.stored.fingerprint != market.fingerprint:
            raise _different_market(what, name)
        return opened

    def _unknown(self, name: str, remark: str = "") -> StoreError:
        names = [stored.name for stored in self.markets()]
        return StoreError(f"{unknown_id('market', name, names)}: it is not in {self.location}{remark}")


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
