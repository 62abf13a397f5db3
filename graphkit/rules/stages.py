"""Settle a market with pools, stage by stage."""

from typing import NamedTuple

import numpy as np

from graphkit.engine.kernels.deferred_acceptance import firms_propose, first_unstable_firm, workers_propose
from graphkit.model.errors import SelfCheckError
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, Side, frozen
from graphkit.rules.claims import claims_in_force
from graphkit.rules.pool_market import pool_graph


class Settled(NamedTuple):
    """By worker, NOBODY for the unmatched."""

    firm_of: Ints
    pool_of: Ints


def settle_stages(market: Market, side: Side, tie_break: TieBreak) -> Settled:
    """Deferred acceptance in each stage, with `side` proposing. The market remembers the result."""

    def settle() -> Settled:
        nobody = frozen(np.full(len(market.workers), NOBODY))
        return settle_from(market, side, tie_break, 0, Settled(nobody, nobody))

    return market.derived(("settled", side, tie_break), settle)


def settle_from(market: Market, side: Side, tie_break: TieBreak, first: int, earlier: Settled) -> Settled:
    """The same from stage `first` on, keeping the `earlier` places of the stages before it."""
    pools = market.pools
    assert pools is not None
    firm_of, pool_of = (column.copy() for column in earlier)
    propose, every_pool = workers_propose if side == "workers" else firms_propose, frozen(np.arange(len(pools.names)))
    for stage in range(first, len(pools.stages.names) if pools.stages else 1):
        workers = np.flatnonzero(pools.stages.of_worker == stage) if pools.stages else np.arange(len(firm_of))
        claims = claims_in_force(market, tie_break, firm_of, workers)
        graph = pool_graph(market, claims.where(pools.capacity[pools.pool[claims.claim]] > 0), tie_break)
        place = frozen(propose(graph, pools.capacity))
        if first_unstable_firm(graph, pools.capacity, place, every_pool) != NOBODY:
            raise SelfCheckError("a stage's matching is not stable")
        placed = workers[place[workers] < graph.worker_start[workers + 1]]
        pool_of[workers] = firm_of[workers] = NOBODY
        pool_of[placed] = graph.firm_at[place[placed]]
        firm_of[placed] = pools.firm_of[pool_of[placed]]
    return Settled(frozen(firm_of), frozen(pool_of))
