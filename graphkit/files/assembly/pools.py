"""Pools as the holders of lists."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Entries, PoolRows
from graphkit.files.assembly.holders import Holders
from graphkit.files.assembly.lookup import Ids
from graphkit.files.formats.columns import Column
from graphkit.files.formats.ranking_cells import names_in
from graphkit.files.reading import Reading
from graphkit.model.lists import Lists, owners_of, runs, starts_of
from graphkit.model.market import Market
from graphkit.model.types import NOBODY, Ints


class PoolHolders(Holders):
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
