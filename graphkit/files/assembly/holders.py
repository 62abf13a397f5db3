"""Who holds the lists on the firms' side: the firms themselves, their pools, or their supervisors."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Draft, Entries, PoolRows, SupervisorRows
from graphkit.files.assembly.lookup import Ids
from graphkit.files.formats.columns import Column
from graphkit.files.formats.ranking_cells import names_in
from graphkit.files.reading import Reading
from graphkit.model.audience import option
from graphkit.model.errors import Fault, InputError
from graphkit.model.lists import Lists, owners_of, runs, starts_of
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, Ints


class Holders:
    """The plain case. A holder is a number below `count`."""

    def __init__(self, firms: Ids, reading: Reading) -> None:
        self.firms, self.reading, self.count = firms, reading, len(firms.ids)

    def of_entries(self, entries: Entries) -> tuple[Entries, Ints]:
        """The entries, repeated or merged so that each has one holder, and that holder."""
        if entries.pool is not None and any(entries.pool.values):
            cause = f"these lists name pools, but the {self.reading.nouns('firm')}' seats have no pool column"
            self.reading.warn(cause, entries.place.file)
        return entries, self.firms.resolve(self.reading, entries.place, entries.owner)

    def applicants(self, worker_lists: Lists) -> tuple[Ints, Ints]:
        """Each holder with each worker who applies to it."""
        return worker_lists.partner, worker_lists.owners()

    def given_to(self, market: Market, lists: Lists) -> Market:
        """`lists` has a list for each holder."""
        return replace(market, firm_lists=lists)


def holders_of(draft: Draft, firms: Ids, seats: NDArray[Any], workers: Ids, reading: Reading) -> Holders:
    if draft.pools and draft.supervisors:
        raise InputError(Fault("a market has pools or supervisors, but not both", draft.source))
    if draft.pools:
        return _Pools(firms, reading, draft.pools, seats, draft.worker_entries, workers)
    return _Supervisors(firms, reading, draft, seats) if draft.supervisors else Holders(firms, reading)


class _Pools(Holders):
    def __init__(
        self, firms: Ids, reading: Reading, rows: PoolRows, seats: NDArray[Any], applications: Entries, workers: Ids
    ) -> None:
        from graphkit.kinds.pools.building import PoolBuilder

        super().__init__(firms, reading)
        names = [rows.name[row] for row in range(len(rows.name))]
        self._builder = PoolBuilder(seats, firms.of_rows(rows.firm), names, rows.seats)
        self._start, self.count = self._builder.table.start, len(self._builder.table.names)
        self._own_orders = self._orders(applications, workers)

    def of_entries(self, entries: Entries) -> tuple[Entries, Ints]:
        firm = self.firms.resolve(self.reading, entries.place, entries.owner)
        named = Column.of([""] * len(firm)) if entries.pool is None else entries.pool
        pairs, of_row = np.unique(np.stack((firm, named.codes)), axis=1, return_inverse=True)
        found = [self._builder.table.position(f, named.values[code]) for f, code in pairs.T.tolist()]
        pool, for_all = np.array(found, dtype=np.int32)[of_row.ravel()], named.blank() & (firm != NOBODY)
        self.reading.reject(
            entries.place,
            np.flatnonzero((pool == NOBODY) & ~for_all & (firm != NOBODY)),
            lambda row: f"{entries.owner[row]!r:.200} has no pool {named[row]!r:.60}",
        )
        counts = np.where(for_all, np.diff(self._start)[firm], 1)
        return entries.take(owners_of(starts_of(counts))), runs(np.where(for_all, self._start[firm], pool), counts)

    def applicants(self, worker_lists: Lists) -> tuple[Ints, Ints]:
        counts = np.diff(self._start)[worker_lists.partner]
        return runs(self._start[worker_lists.partner], counts), np.repeat(worker_lists.owners(), counts)

    def given_to(self, market: Market, lists: Lists) -> Market:
        from graphkit.kinds.pools.kind import with_pools

        return with_pools(market, self._builder.pools(market.worker_lists, lists, self._own_orders))

    def _orders(self, entries: Entries, workers: Ids) -> dict[tuple[int, int], list[int]]:
        written = entries.pool
        if written is None:
            return {}
        tried = [
            names_in([text], ";" if ";" in text and text[0] != "[" else ">" if ">" in text and text[0] != "[" else ",")
            for text in written.values
        ]
        worker, firm = workers.of_rows(entries.owner), self.firms.of_rows(entries.partner)
        orders, faulty = {}, []
        for row in np.flatnonzero(~written.blank() & (firm != NOBODY)).tolist():
            if pools := self._builder.order(int(firm[row]), tried[written.codes[row]]):
                orders[int(worker[row]), int(firm[row])] = pools
            else:
                faulty.append(row)
        self.reading.reject(
            entries.place,
            faulty,
            lambda row: (
                f"the pool order {written[row]!r:.60} must list pools of {entries.partner[row]!r:.200}, each once"
            ),
        )
        return orders


class _Supervisors(Holders):
    """The firms come first among the holders, and then the supervisors."""

    def __init__(self, firms: Ids, reading: Reading, draft: Draft, seats: NDArray[Any]) -> None:
        super().__init__(firms, reading)
        assert draft.supervisors is not None
        rows: SupervisorRows = draft.supervisors
        order = sorted(range(len(rows.ids)), key=rows.ids.__getitem__)
        self._ids, self._capacity = (
            Ids("supervisor", [rows.ids[s] for s in order]),
            rows.capacity[order].astype(np.int32),
        )
        self._own, self.count = rows.entries, len(firms.ids) + len(order)
        self._of_firm = np.full(len(firms.ids) + 1, NOBODY, dtype=np.int32)
        self._of_firm[firms.of_rows(rows.firm)] = self._ids.resolve(reading, rows.place, rows.supervisor)
        self._of_firm[-1] = NOBODY
        if draft.firm_entries is not None and rows.entries is None:
            # A capacity that the firms' seats cannot reach decides nothing, so those firms keep their own lists.
            offered = np.bincount(self._of_firm[:-1] + 1, seats, len(order) + 1)[1:]
            self._of_firm[np.append(offered <= self._capacity, False)[self._of_firm]] = NOBODY

    def of_entries(self, entries: Entries) -> tuple[Entries, Ints]:
        first = len(self.firms.ids)
        if entries is self._own:
            supervisor = self._ids.resolve(self.reading, entries.place, entries.owner)
            return entries, np.where(supervisor == NOBODY, NOBODY, supervisor + first)
        firm = super().of_entries(entries)[1]
        holder, is_supervised = self._holder(firm), self._of_firm[firm] != NOBODY
        if self._own is not None:
            self.reading.warn_rows(
                entries.place,
                np.flatnonzero(is_supervised),
                lambda row: f"the list of {entries.owner[row]!r:.200} is not used, since its supervisor's decides",
            )
            kept = np.flatnonzero(~is_supervised)
        else:
            kept = self._merged(entries, holder, is_supervised)
        return entries.take(kept), holder[kept]

    def _merged(self, entries: Entries, holder: Ints, is_supervised: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The lists of one supervisor's firms stand for the supervisor's, if they agree."""
        pairs = holder * np.int64(len(entries.partner.values)) + entries.partner.codes
        _, first, of_row, times = np.unique(pairs, return_index=True, return_inverse=True, return_counts=True)
        differs = entries.key != entries.key[first[of_row]]
        if not entries.are_comparable:
            firms = np.bincount(self._holder(np.arange(len(self.firms.ids), dtype=np.int32)), minlength=self.count)
            differs |= times[of_row] < firms[holder]
        rows = np.flatnonzero(differs & is_supervised)
        without = option("a --loader file with `columns: {supervisor: []}`", 'loader={"columns": {"supervisor": []}}')
        self.reading.reject(
            entries.place,
            rows[:1],
            lambda row: (
                f"the {self.reading.nouns('firm')} of {self._ids.ids[holder[row] - len(self.firms.ids)]!r:.200} "
                "share a "
                "capacity but have different lists; give the supervisor one list, in a table with the columns "
                f"supervisor, {self.reading.noun('worker')} and rank, or drop that capacity with {without}"
            ),
        )
        return np.flatnonzero(~is_supervised | (first[of_row] == np.arange(len(pairs))))

    def _holder(self, firm: Ints) -> Ints:
        supervisor = self._of_firm[firm]
        return np.where(supervisor == NOBODY, firm, supervisor + len(self.firms.ids))

    def applicants(self, worker_lists: Lists) -> tuple[Ints, Ints]:
        holder, worker = np.unique(np.stack((self._holder(worker_lists.partner), worker_lists.owners())), axis=1)
        return holder, worker

    def given_to(self, market: Market, lists: Lists) -> Market:
        from graphkit.kinds.supervisors.kind import with_supervisors
        from graphkit.kinds.supervisors.supervisors import Supervisors

        first = len(self.firms.ids)
        split = lists.start[first]
        market = replace(market, firm_lists=Lists(lists.start[: first + 1], lists.partner[:split], lists.rank[:split]))
        if self._own is None and (self._of_firm == NOBODY).all():
            self.reading.notes.append("No supervisor's capacity is below the seats on offer, so none applies.")
            return market
        own = Lists(lists.start[first:] - split, lists.partner[split:], lists.rank[split:])
        return with_supervisors(market, Supervisors(tuple(self._ids.ids), self._capacity, self._of_firm[:-1], own))
