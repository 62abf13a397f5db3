"""A market's pools and details in the terms that files give them."""

import numpy as np

from graphkit.model.details import Detail
from graphkit.model.lists import Lists, owners_of
from graphkit.model.market import Market


def pool_lists(market: Market) -> Lists:
    """Each pool's list, for a market without stages."""
    pools = market.pools
    assert pools is not None
    worker = market.worker_lists.owners()[owners_of(pools.row_start)]
    return Lists.from_rows(len(pools.names), pools.pool, worker, pools.tier)


def own_pool_orders(market: Market) -> dict[int, list[str]]:
    """For each application that does not try its firm's pools in the firm's order, the order that it does."""
    pools = market.pools
    if pools is None:
        return {}
    row = owners_of(pools.row_start)
    turned = np.unique(row[1:][(row[1:] == row[:-1]) & (pools.pool[1:] < pools.pool[:-1])])
    return {
        a: [pools.names[p] for p in pools.pool[pools.row_start[a] : pools.row_start[a + 1]]] for a in turned.tolist()
    }


def detail_text(detail: Detail, code: int) -> str:
    """One of a detail's values, spelled so that reading it gives the same cell and type."""
    if detail.spellings is not None:
        return detail.spellings[code]
    value = detail.values[code]
    if isinstance(value, float):
        return np.format_float_positional(value, trim="0")
    return "" if value is None else str(value)
