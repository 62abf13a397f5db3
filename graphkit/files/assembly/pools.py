"""Pools as the holders of lists."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.files.assembly.draft import Entries, PoolOrders, PoolRows
from graphkit.files.assembly.holders import Holders
from graphkit.files.assembly.lookup import Ids
from graphkit.files.formats.columns import Column
from graphkit.files.reading import Reading
from graphkit.kinds.pools.building import OwnOrders, PoolBuilder
from graphkit.kinds.pools.kind import with_pools
from graphkit.model.lists import Lists, owners_of, runs, starts_of
from graphkit.model.market import Market
from graphkit.model.text.description import listed
from graphkit.model.types import NOBODY, Ints


class PoolHolders(Holders):
    def __init__(self, firms: Ids, reading: Reading, rows: PoolRows, seats: NDArray[Any], workers: Ids) -> None:
        super().__init__(firms, reading)
        names = [rows.name[row] for row in range(len(rows.name))]
        pool_seats = np.where(rows.seats < 0, reading.capacity or 0, rows.seats)
        self._builder = PoolBuilder(seats, firms.of_rows(rows.firm), names, pool_seats)
        self._start, self.count = self._builder.table.start, len(self._builder.table.names)
        self._orders, self._workers = rows.orders, workers

    def of_entries(self, entries: Entries) -> tuple[Entries, Ints]:
        firm = self.firms.resolve(self.reading, entries.place, entries.owner)
        named = Column.of([""] * len(firm)) if entries.pool is None else entries.pool
        pool, for_all = self._builder.table.positions(firm, named.values, named.codes), named.blank() & (firm != NOBODY)
        self.reading.reject(
            entries.place,
            np.flatnonzero((pool == NOBODY) & ~for_all & (firm != NOBODY)),
            lambda row: f"{entries.owner[row]!r:.200} has no pool {named[row]!r:.60}",
        )
        counts = np.where(for_all, np.diff(self._start)[firm], 1)
        return entries.take(owners_of(starts_of(counts))), runs(np.where(for_all, self._start[firm], pool), counts)

    def applicants(self, firm: Ints, worker: Ints) -> tuple[Ints, Ints]:
        counts = np.diff(self._start)[firm]
        return runs(self._start[firm], counts), np.repeat(worker, counts)

    def given_to(self, market: Market, lists: Lists) -> Market:
        own_orders = self._own_orders(self._orders) if self._orders else {}
        self.reading.check()
        return with_pools(market, self._builder.pools(market.worker_lists, lists, own_orders))

    def _own_orders(self, rows: PoolOrders) -> OwnOrders:
        worker, firm = self._workers.of_rows(rows.worker), self.firms.resolve(self.reading, rows.place, rows.firm)
        orders, faulty, table = {}, [], self._builder.table
        for row in np.flatnonzero(firm != NOBODY).tolist():
            if pools := self._builder.order(int(firm[row]), rows.names[row]):
                orders[int(worker[row]), int(firm[row])] = pools
            else:
                faulty.append(row)

        def cause(row: int) -> str:
            names = [repr(table.names[p]) for p in table.of_firm(int(firm[row])) if table.names[p]]
            own = listed(names, 8) or "none"
            return f"a pool order lists pools of {rows.firm[row]!r:.200}, each once; it has {own}"

        self.reading.reject(rows.place, faulty, cause)
        return orders
