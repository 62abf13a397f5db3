"""`Store`: the one interface to both databases, and the rules that hold on both."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from graphkit.model.errors import InputError, TooLargeError
from graphkit.model.market import Market
from graphkit.model.text.description import Described
from graphkit.model.types import Progress, no_progress
from graphkit.store import cache, entries, years
from graphkit.store.answers import (
    QueryResult,
    Receipt,
    Verification,
)
from graphkit.store.attaching import AttachmentStore
from graphkit.store.backend import DamagedError, Opened, Record
from graphkit.store.contents import contents_of, market_of
from graphkit.store.summary import MarketSummary

MOST_MARKETS_QUERIED = 20


class Store(AttachmentStore):
    """Markets by name, each with its allocations and saved rotations. Get one from `open_store`.

    Every change happens whole or not at all, and several processes may use a store at once.
    """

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

    def __repr__(self) -> str:
        return f"<Store: {self.location}>"
