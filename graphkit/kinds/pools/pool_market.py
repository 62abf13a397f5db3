"""The plain market in which every pool is a firm."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import add

import numpy as np

from graphkit.engine.kernels.graph import Graph
from graphkit.engine.lottery import tickets_at
from graphkit.kinds.pools.claims import Claims
from graphkit.kinds.pools.pools import pools_of
from graphkit.model.details import Columns
from graphkit.model.ids import Roster
from graphkit.model.lists import Lists, sort_with_order, starts_of
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import frozen


def pool_graph(market: Market, claims: Claims, tie_break: TieBreak) -> Graph:
    """The strict graph of these claims, with a firm for each pool. A worker has one ticket for a firm's pools."""
    pools = pools_of(market)
    pool, tier = pools.pool.take(claims.claim), pools.tier.take(claims.claim)
    if pools.has_ties:
        order = np.lexsort((tickets_at(market, tie_break, claims.worker, pools.firm_of[pool]), tier))
    else:
        order = sort_with_order(tier.astype(np.int64))[1]
    entry_of = np.empty(len(order), dtype=np.int32)
    entry_of[order] = np.arange(len(order), dtype=np.int32)
    worker_start = starts_of(np.bincount(claims.worker, minlength=len(market.workers)))
    pool_start = starts_of(np.bincount(pool, minlength=len(pools.names)))
    return Graph(
        worker_start=frozen(worker_start),
        firm_at=frozen(pool),
        entry_of=frozen(entry_of),
        firm_start=frozen(pool_start),
        worker_at=frozen(claims.worker.take(order)),
        application_of=frozen(order),
    )


def pool_market(market: Market, claims: Claims, tie_break: TieBreak) -> Market:
    """The same as `pool_graph`, as a market without ties. Its applications are the claims, in their order."""
    pools, graph = pools_of(market), pool_graph(market, claims, tie_break)
    details = replace(
        market.details, firms=market.details.firms.take(pools.firm_of), applications=Columns(), order=(), rules=""
    )
    plain = _PoolMarket(
        market.workers,
        market.derived("pool ids", lambda: _pool_ids(market)),
        pools.capacity,
        Lists.without_ties(graph.worker_start, graph.firm_at),
        Lists.without_ties(graph.firm_start, graph.worker_at),
        details,
    )
    plain.derived("mirror", lambda: graph.entry_of)
    return plain


def _pool_ids(market: Market) -> tuple[str, ...]:
    """Ids such as "North (local)". All are numbered if a firm's own id would make two of them the same."""
    pools, firms = pools_of(market), market.firms
    suffix = {name: f" ({name})" if name else "" for name in set(pools.names)}
    ids = list(map(add, map(firms.__getitem__, pools.firm_of.tolist()), map(suffix.__getitem__, pools.names)))
    if "(" in "".join(firms) and len(set(ids)) < len(ids):
        ids = [f"{name} #{position}" for position, name in enumerate(ids, 1)]
    return tuple(ids)


@dataclass(frozen=True, eq=False)
class _UnsortedRoster(Roster):
    def find_id(self, wanted: object) -> int | None:
        return self._positions.get(wanted)

    @cached_property
    def _positions(self) -> dict[object, int]:
        return dict(zip(self.ids, range(len(self.ids)), strict=True))


class _PoolMarket(Market):
    """Its firms stand in the order of the pools, not of their ids, so that positions carry over."""

    @cached_property
    def firm_roster(self) -> Roster:
        details = self.details
        return _UnsortedRoster(details.words.firm, self.firms, details.name_of_firm if details.firm_name else None)
