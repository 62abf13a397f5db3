"""Pools given as lists, in a document, a table or Python, turned into claims."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.model.errors import InputError
from graphkit.model.lists import Lists, mirror_entries, owners_of, runs, starts_of
from graphkit.model.market import Market
from graphkit.model.pools import GUARANTEE, Pools
from graphkit.model.types import NOBODY


def with_pool_lists(
    market: Market,
    firm_of_pool: NDArray[Any],
    names: Sequence[str],
    capacity: NDArray[Any],
    lists: Lists,
    own_orders: Mapping[tuple[int, int], Sequence[int]],
) -> Market:
    """`lists` has a list for each pool. Pools come sorted by firm, and every firm has one, if only a nameless one.

    `own_orders` gives, by (worker, firm), the pools that the worker tries there. A pool's list keeps only
    those who try it.
    """
    if GUARANTEE in names:
        raise InputError(f"a pool cannot be called {GUARANTEE!r}; a rules file gives guarantees")
    wishes, pool_start = market.worker_lists, starts_of(np.bincount(firm_of_pool, minlength=len(market.firms)))
    counts = np.diff(pool_start)[wishes.partner]
    own: dict[int, Sequence[int]] = {}
    for (w, f), order in own_orders.items():
        for found in np.flatnonzero(wishes.partner[wishes.start[w] : wishes.start[w + 1]] == f).tolist():
            own[int(wishes.start[w]) + found] = order
    counts[list(own)] = list(map(len, own.values()))
    row_start, pool = starts_of(counts), runs(pool_start[wishes.partner], counts).copy()
    for a, order in own.items():
        pool[row_start[a] : row_start[a + 1]] = order
    entry = mirror_entries(Lists.without_ties(row_start[wishes.start], pool), lists)
    listed = entry != NOBODY
    row, key = owners_of(row_start)[listed], lists.rank[entry[listed]]
    return market.with_pools(
        Pools.of_claims(wishes, firm_of_pool, names, capacity, row=row, pool=pool[listed], key=key)
    )
