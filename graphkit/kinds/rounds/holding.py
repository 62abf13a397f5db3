"""Run a later round, or find the market in which to judge one, from the places that an allocation holds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.kinds.pools.claims import Claims, claims_in_force
from graphkit.kinds.pools.pool_market import pool_graph
from graphkit.kinds.pools.pools import pools_of
from graphkit.kinds.pools.settling import settle_stages
from graphkit.kinds.rounds.round_market import Held, round_market
from graphkit.model.allocations import with_pools_of
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.rounds import Round
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, Ints, frozen


def places_held(allocation: Matching, tie_break: TieBreak) -> Held:
    """Who sits in which pool: as the allocation recorded it, or else as each firm would seat those who want it."""
    firm_of, recorded = allocation.firm_of, allocation.pool_of
    if not allocation.market.seat_table.is_divided:
        return Held(firm_of, firm_of)
    if recorded is None:
        recorded = frozen(np.full(len(firm_of), NOBODY))
    unrecorded = np.isin(firm_of, firms_without_record(allocation))
    if unrecorded.any():
        recorded = frozen(np.where(unrecorded, _likely_pools(allocation, tie_break), recorded))
    return Held(firm_of, recorded)


def firms_without_record(allocation: Matching) -> NDArray[Any]:
    """The firms at which the allocation does not say where everyone sits. In a round, no pool means no seat."""
    if allocation.round:
        return np.zeros(0, dtype=np.int32)
    unknown = allocation.firm_of != NOBODY
    if allocation.pool_of is not None:
        unknown &= allocation.pool_of == NOBODY
    return np.unique(allocation.firm_of[unknown])


def _likely_pools(allocation: Matching, tie_break: TieBreak) -> Ints:
    """By worker. Those whom a firm refused bear on which pool the others sit in, so they take part.

    But if one of them would win a seat, the match was made without them. The holders are then seated alone.
    """
    market, firm_of = allocation.market, allocation.firm_of
    claims = claims_in_force(market, tie_break, firm_of)
    own = market.worker_lists.partner[claims.application] == firm_of[claims.worker]
    last_wanted = np.full(len(firm_of), len(own))
    last_wanted[claims.worker[own]] = np.flatnonzero(own)
    wanted = np.arange(len(own)) <= last_wanted[claims.worker]
    pool_of, intruded = _seated(allocation, claims.where(wanted), tie_break)
    again = np.isin(firm_of, np.concatenate((intruded, firm_of[pool_of == NOBODY])))
    alone, _ = _seated(allocation, claims.where(own & again[claims.worker]), tie_break)
    return frozen(np.where(again, alone, pool_of))


def _seated(allocation: Matching, claims: Claims, tie_break: TieBreak) -> tuple[Ints, Ints]:
    """Each of these applications tries just its firm's pools.

    Returns each worker's pool at its own firm, and the firms that would seat someone whom they do not hold.
    """
    market, graph = allocation.market, pool_graph(allocation.market, claims, tie_break)
    opens = np.diff(claims.application, prepend=NOBODY) != 0
    start, owner = frozen(np.append(np.flatnonzero(opens), len(opens))), np.cumsum(opens) - 1
    apart = graph._replace(worker_start=start, worker_at=frozen(owner[graph.application_of]))
    place = workers_propose(apart, market.seat_table.capacity)
    taken = place[place < start[1:]]
    worker, pool = claims.worker[taken], graph.firm_at[taken]
    firm = market.seat_table.firm_of[pool]
    is_holder = firm == allocation.firm_of[worker]
    pool_of = np.full(len(market.workers), NOBODY, dtype=np.int32)
    pool_of[worker[is_holder]] = pool[is_holder]
    return pool_of, firm[~is_holder]


def in_its_round(allocation: Matching, tie_break: TieBreak, previous: Matching | None) -> Matching:
    """The allocation in the market of the round after `previous`, or else after the one that it remembers.

    A holder who has no list left and no place has withdrawn.
    """
    market = allocation.market
    if previous is not None:
        gone = (np.diff(market.worker_lists.start) == 0) & (allocation.firm_of == NOBODY)
        held = places_held(previous, tie_break).without(gone)
    else:
        assert allocation.round is not None
        held = _held_before(allocation, allocation.round, tie_break)
    return with_pools_of(Matching(round_market(market, held), allocation.firm_of), allocation)


def _held_before(allocation: Matching, round: Round, tie_break: TieBreak) -> Held:
    market = allocation.market
    firm_of, pool_of = (column.copy() for column in places_held(allocation, tie_break))
    for worker, place in round.before.items():
        if (w := market.worker_roster.find_id(worker)) is not None:
            f = place and market.firm_roster.find_id(place[0])
            firm_of[w] = NOBODY if f is None else f
            pool_of[w] = _seat_held(market, firm_of[w], place[1] if place else "")
    return Held(firm_of, pool_of)


def settle_round(market: Market, held: Held, tie_break: TieBreak) -> tuple[Held, NDArray[Any]]:
    """The places after the round, in the pools of `market`, and how many holders each firm keeps without a seat."""
    promised = round_market(market, held)
    firm_of, pool_of = settle_stages(promised, "workers", tie_break)
    pools, own_pools = pools_of(promised), market.seat_table
    # The round has the market's own seats in the same order, with a guarantee after each firm's.
    own_pool = np.full(len(pools.names) + 1, NOBODY)
    own_pool[np.flatnonzero(~pools.beyond_capacity)] = np.flatnonzero(~own_pools.beyond_capacity)
    seat = own_pool[pool_of]
    if own_pools.beyond_capacity.any():
        old = pools_of(market)
        claims = claims_in_force(market, tie_break, firm_of, np.flatnonzero((seat == NOBODY) & (firm_of != NOBODY)))
        pool = old.pool[claims.claim]
        own = old.beyond_capacity[pool] & (old.firm_of[pool] == firm_of[claims.worker])
        seat[claims.worker[own]] = pool[own]
    unseated = firm_of[(seat == NOBODY) & (firm_of != NOBODY)]
    return Held(firm_of, frozen(seat)), np.bincount(unseated, minlength=len(market.firms))


def _seat_held(market: Market, f: int, pool: str) -> int:
    """A firm whose seats are no longer divided has just the one pool, whatever the record calls it."""
    return market.seat_table.position(f, pool) if market.seat_table.is_divided else f
