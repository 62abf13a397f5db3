"""Pools, claims and family links in the graph that people query."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from graphkit.kinds.pools.pools import Pools, Stages
from graphkit.model.graph_tables import EdgeTable, NodeTable, texts
from graphkit.model.lists import Lists, owners_of
from graphkit.model.market import Market
from graphkit.model.types import frozen

_NONE = frozen([])
_NO_POOLS = Pools(frozen([0]), (), _NONE, frozen([0]), _NONE, _NONE, _NONE, (), has_ties=False)
_NO_STAGES = Stages((), _NONE, _NONE, _NONE, _NONE, _NONE, _NONE)


def nodes(market: Market) -> Iterator[NodeTable]:
    pools = _pools_if_any(market)
    if pools.stages:
        yield NodeTable("Worker", {"stage": texts(pools.stages.names, pools.stages.of_worker)})
        yield NodeTable("Firm", {"site": pools.stages.site})
    position = np.arange(len(pools.names)) - pools.start[pools.firm_of] + 1
    ids = [f"{market.firms[f]}/{number}" for f, number in zip(pools.firm_of.tolist(), position.tolist(), strict=True)]
    properties: dict[str, Any] = {
        "id": texts(ids),
        "firm": texts(market.firms, pools.firm_of),
        "name": texts(pools.names),
        "capacity": pools.capacity,
        "position": position,
        "guarantee": pools.beyond_capacity,
    }
    yield NodeTable("Pool", properties)


def edges(market: Market) -> Iterator[EdgeTable]:
    pools = _pools_if_any(market)
    yield EdgeTable("Firm", "OFFERS", "Pool", pools.firm_of, np.arange(len(pools.names)))
    yield _claims(market.worker_lists, pools)
    stages = pools.stages or _NO_STAGES
    effects = {"gives_priority": stages.gives_priority != 0, "moves_up": stages.moves_up != 0}
    yield EdgeTable("Worker", "FOLLOWS", "Worker", stages.later, stages.earlier, effects)


def size(pools: Pools) -> int:
    return 2 * len(pools.names) + len(pools.pool) + len((pools.stages or _NO_STAGES).later)


def _pools_if_any(market: Market) -> Pools:
    return market.seat_table if isinstance(market.seat_table, Pools) else _NO_POOLS


def _claims(lists: Lists, pools: Pools) -> EdgeTable:
    row, applications = owners_of(pools.row_start), len(lists.partner)
    linked = row >= applications
    application = np.where(linked, row - applications, row)
    worker = lists.owners_at(application)
    # Tiers rise with the pool, so those ahead in a pool are the lower tiers less all in earlier pools.
    lower = np.searchsorted(np.sort(pools.tier[~linked]), pools.tier)
    sizes = np.bincount(pools.pool[~linked], minlength=len(pools.names))
    properties: dict[str, Any] = {
        "rank": lower - (np.cumsum(sizes) - sizes)[pools.pool] + 1,
        "priority": texts([each.name or None for each in pools.classes], pools.in_class),
        "tried": np.arange(len(row)) - pools.row_start[row] + 1,
        "linked": linked,
    }
    return EdgeTable("Worker", "CLAIMS", "Pool", frozen(worker), pools.pool, properties)
