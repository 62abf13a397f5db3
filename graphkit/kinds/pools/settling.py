"""Settle a market with pools, stage by stage."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import firms_propose, first_unstable_firm, workers_propose
from graphkit.kinds.pools.claims import claims_in_force
from graphkit.kinds.pools.pool_market import pool_graph
from graphkit.kinds.pools.pools import Stages, pools_of
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import take_or
from graphkit.model.market import Market
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, Side, frozen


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


def settle_from(
    market: Market, side: Side, tie_break: TieBreak, first: int, earlier: Settled, *, only_first_changed: bool = False
) -> Settled:
    """The same from stage `first` on, keeping the `earlier` places of the stages before it.

    With `only_first_changed`, `earlier` is the whole result under this side and lottery before that stage's seats
    changed, and a later stage is run again only if a link carries the change to it.
    """
    stages = pools_of(market).stages
    settled = Settled(earlier.firm_of.copy(), earlier.pool_of.copy())
    if stages is None:
        _settle(market, side, tie_break, np.arange(len(market.workers)), settled)
    else:
        for stage in range(first, len(stages.names)):
            if only_first_changed and stage > first and not _links_differ(stages, stage, earlier, settled):
                continue
            _settle(market, side, tie_break, np.flatnonzero(stages.of_worker == stage), settled)
    return Settled(frozen(settled.firm_of), frozen(settled.pool_of))


def _links_differ(stages: Stages, stage: int, before: Settled, after: Settled) -> bool:
    """Whether anyone to whom a worker of this stage is linked has changed site."""
    elders = stages.earlier[stages.of_worker.take(stages.later) == stage]
    site_before = take_or(stages.site, before.firm_of[elders], NOBODY)
    site_after = take_or(stages.site, after.firm_of[elders], NOBODY)
    return not np.array_equal(site_before, site_after)


def _settle(market: Market, side: Side, tie_break: TieBreak, workers: NDArray[Any], settled: Settled) -> None:
    """Write the places of one stage's workers into `settled`."""
    pools, (firm_of, pool_of) = pools_of(market), settled
    claims = claims_in_force(market, tie_break, firm_of, workers)
    graph = pool_graph(market, claims, tie_break)
    propose = workers_propose if side == "workers" else firms_propose
    place = frozen(propose(graph, pools.capacity))
    if first_unstable_firm(graph, pools.capacity, place, frozen(np.arange(len(pools.names)))) != NOBODY:
        raise SelfCheckError("a stage's matching is not stable")
    placed = workers[place[workers] < graph.worker_start[workers + 1]]
    pool_of[workers] = firm_of[workers] = NOBODY
    pool_of[placed] = graph.firm_at[place[placed]]
    firm_of[placed] = pools.firm_of[pool_of[placed]]
