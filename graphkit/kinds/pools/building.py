"""Pools that are given as lists, whether in Python, a document or tables, turned into claims."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphkit.kinds.pools.pools import Pools
from graphkit.model.capacities import checked_capacity
from graphkit.model.errors import InputError
from graphkit.model.ids import clean_id
from graphkit.model.inputs.dictionaries import clean_keys, lists_from_dict
from graphkit.model.lists import Lists, mirror_entries, owners_of, runs, starts_of
from graphkit.model.market import Market
from graphkit.model.seats import GUARANTEE, SeatTable
from graphkit.model.types import NOBODY, Ints, frozen

OwnOrders: TypeAlias = Mapping[tuple[int, int], Sequence[int]]
"""By (worker, firm): the pools that the worker tries there, where that is not all of them in the firm's order."""


class PoolBuilder:
    """Numbers every firm's pools. A reader finds pools and orders through it, and words its own errors."""

    def __init__(self, capacity: NDArray[Any], firm: ArrayLike, names: Sequence[str], seats: ArrayLike) -> None:
        """`firm`, `names` and `seats` have a row for each pool, with each firm's in its own order.

        A firm that has no row gets one nameless pool, of its `capacity`.
        """
        if GUARANTEE in names:
            raise InputError(f"a pool cannot be called {GUARANTEE!r}; a rules file gives guarantees")
        given = np.asarray(firm, dtype=np.int32)
        self._undivided = np.setdiff1d(np.arange(len(capacity)), given)
        firm_of_row = np.concatenate((given, self._undivided))
        order = np.argsort(firm_of_row, kind="stable")
        every_name = [*names, *[""] * len(self._undivided)]
        self.table = SeatTable(
            start=starts_of(np.bincount(firm_of_row, minlength=len(capacity))),
            names=tuple(every_name[row] for row in order.tolist()),
            capacity=frozen(np.concatenate((np.asarray(seats, dtype=np.int64), capacity[self._undivided]))[order]),
        )
        self.pool_of_row = np.argsort(order)[: len(given)]
        """The position in `table` of each row that was given."""

    def order(self, f: int, names: Sequence[str]) -> list[int] | None:
        """The firm's pools of these names. None unless there are some, each is the firm's, and none comes twice."""
        tried = [self.table.position(f, name) for name in names]
        return tried if tried and NOBODY not in tried and len(set(tried)) == len(tried) else None

    def with_own_lists(self, by_row: Lists, firm_lists: Lists) -> Lists:
        """A list for each pool, from one for each row that was given. A firm that had no row has its own."""
        own = np.isin(firm_lists.owners(), self._undivided)
        return Lists.from_rows(
            len(self.table.names),
            np.concatenate((self.pool_of_row[by_row.owners()], self.table.start[firm_lists.owners()[own]])),
            np.concatenate((by_row.partner, firm_lists.partner[own])),
            np.concatenate((by_row.rank, firm_lists.rank[own])),
        )

    def pools(self, wishes: Lists, lists: Lists, own_orders: OwnOrders) -> Pools:
        """`wishes` are the workers' lists, and `lists` the pools'. A pool's list keeps only those who try it."""
        row_start, pool = self._tried(wishes, own_orders)
        entry = mirror_entries(Lists.without_ties(row_start[wishes.start], pool), lists)
        is_listed, table = entry != NOBODY, self.table
        row, key = owners_of(row_start)[is_listed], lists.rank[entry[is_listed]]
        return Pools.of_claims(
            wishes, table.firm_of, table.names, table.capacity, row=row, pool=pool[is_listed], key=key
        )

    def _tried(self, wishes: Lists, own_orders: OwnOrders) -> tuple[Ints, Ints]:
        """Application `a` tries the pools `pool[start[a]:start[a + 1]]`. Returns `start` and `pool`."""
        by_application: dict[int, Sequence[int]] = {}
        for (w, f), order in own_orders.items():
            for offset in np.flatnonzero(wishes.partner[wishes.start[w] : wishes.start[w + 1]] == f).tolist():
                by_application[int(wishes.start[w]) + offset] = order
        counts = np.diff(self.table.start)[wishes.partner]
        counts[list(by_application)] = [len(order) for order in by_application.values()]
        start, pool = starts_of(counts), runs(self.table.start[wishes.partner], counts).copy()
        for a, order in by_application.items():
            pool[start[a] : start[a + 1]] = order
        return start, pool


def pools_from_dicts(market: Market, given: Mapping[str, tuple[Any, Any]], orders: Mapping[Any, Any]) -> Pools:
    """`given` has `{pool: seats}` and `{pool: list}` by firm, and `orders` the names of pools by worker and firm."""
    firm_of_row: list[int] = []
    names: list[str] = []
    capacity: list[int] = []
    rankings: dict[str, Any] = {}
    for firm in sorted(given):
        given_seats, given_lists = given[firm]
        seats = clean_keys(f"pool of {firm!r}", given_seats)
        lists = clean_keys(f"pool of {firm!r}", given_lists)
        if not seats or seats.keys() != lists.keys():
            raise InputError(f"firm {firm!r} needs seats and a list for each of its pools, and at least one pool")
        for name, number in seats.items():
            firm_of_row.append(market.firm_index(firm))
            names.append(name)
            capacity.append(checked_capacity(f"{firm}/{name}", number))
            rankings[f"{firm}/{name} ({len(names)})"] = lists[name]
    builder = PoolBuilder(market.capacity, firm_of_row, names, capacity)
    own_orders = _own_orders(market, builder, orders)
    by_row = lists_from_dict("pool", tuple(rankings), rankings, "worker", market.workers)
    return builder.pools(market.worker_lists, builder.with_own_lists(by_row, market.firm_lists), own_orders)


def _own_orders(market: Market, builder: PoolBuilder, orders: Mapping[Any, Any]) -> OwnOrders:
    """Check `{worker: {firm: [pool, ...]}}`, and turn its names into positions."""
    own_orders = {}
    for worker, by_firm in clean_keys("worker", orders).items():
        for firm, names in clean_keys("firm", by_firm).items():
            f = market.firm_index(firm)
            order = builder.order(f, list(map(clean_id, names))) if isinstance(names, list | tuple) else None
            if order is None:
                raise InputError(f"the pool order of {worker!r} must list pools of {firm!r}, each once")
            own_orders[market.worker_index(worker), f] = order
    return own_orders
