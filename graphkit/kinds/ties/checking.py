"""Check an allocation where ties are admitted together.

It is stable if each firm holds just those whom it keeps of its claimants: those it holds, and those who would rather
be there. Where one does not, a worker blocks if the firm would keep them beside those it holds.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.kinds.plain.checking import check_places, mutual_ranks
from graphkit.kinds.pools.checking import check_seating, seating_problem
from graphkit.kinds.pools.pools import pools_of
from graphkit.kinds.pools.seating import JudgedSeating
from graphkit.kinds.ties.keeping import joined, kept_claims
from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.lists import distinct, sort_with_order, starts_of
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, UNLISTED, Ints, frozen


class _Verdict(NamedTuple):
    seated: RankedClaims
    """The claims by which the workers held have their seats."""
    blocking: Ints
    excess: Ints
    """By firm."""


def check_admitting(allocation: Matching) -> StabilityCheck:
    if allocation.market.seat_table.is_divided:
        return _check_with_pools(allocation)
    check = check_places(allocation, *mutual_ranks(allocation))
    held = check.seated(np.arange(len(allocation.firm_of)))
    verdict = _judge(allocation.market, held, check.claims_of(check.wanted()))
    return replace(check, blocking=verdict.blocking, excess=verdict.excess)


def _check_with_pools(allocation: Matching) -> StabilityCheck:
    market = allocation.market
    problem, wants = seating_problem(allocation, pools_of(market))
    verdict = _judge(market, problem.held, problem.asking)
    pool_of = np.full(len(market.workers), NOBODY, dtype=np.int32)
    pool_of[verdict.seated.worker] = verdict.seated.pool
    seating = JudgedSeating(pool_of, _among(verdict.blocking, market), verdict.excess, tied={})
    return replace(check_seating(allocation, problem, wants, seating), excess=verdict.excess)


def _judge(market: Market, held: RankedClaims, asking: RankedClaims) -> _Verdict:
    """`held` are the claims at the workers' own firms, and `asking` those where they would rather be."""
    seats, firm_at = market.seat_table.capacity, market.worker_lists.partner
    kept = kept_claims(joined(held, asking), seats)
    is_held, is_kept = _among(held.application, market), _among(kept.application, market)
    at_faulty_firm = np.isin(firm_at, firm_at[is_held != is_kept])

    held_there = held.where(at_faulty_firm[held.application])
    by_themselves = kept_claims(held_there, seats)
    blocking = _kept_beside(market, held_there, by_themselves, asking.where(at_faulty_firm[asking.application]))
    excess = _by_firm(market, is_held & at_faulty_firm & ~_among(by_themselves.application, market))

    # With pools, one who is refused in the end can push a whole tie out on the way. That fault shows in no pair.
    shows_nothing = (excess == 0) & (_by_firm(market, _among(blocking, market)) == 0)
    excess[shows_nothing] = _by_firm(market, is_held & ~is_kept)[shows_nothing]

    # Where all who are held would be kept, each sits as among all the claimants. By themselves, those in a reserve
    # would move into an empty seat of an earlier pool, and seem to have been put ahead of those who wait for it.
    holds_unkept = np.isin(firm_at, firm_at[is_held & ~is_kept])
    as_kept = kept.where(is_held[kept.application] & ~holds_unkept[kept.application])
    seated = joined(as_kept, by_themselves.where(holds_unkept[by_themselves.application]))
    return _Verdict(seated, frozen(blocking), frozen(excess))


def _kept_beside(market: Market, held: RankedClaims, seated: RankedClaims, asking: RankedClaims) -> NDArray[Any]:
    """The applications of `asking` that their firm would keep beside those `held`, of whom it keeps the `seated`."""
    seats, firm_at = market.seat_table.capacity, market.worker_lists.partner
    entering = distinct(asking.application[asking.rank <= _last_ranks_admitted(seated, seats)[asking.pool]])

    # Whoever a newcomer displaces goes on to later pools. Only if workers try them in different orders can that
    # come back to displace the newcomer.
    stays = np.ones(len(entering), dtype=bool)
    for f in _firms_with_crossing_orders(market, joined(held, asking)).tolist():
        held_here = held.where(firm_at[held.application] == f)
        asking_here = asking.where(firm_at[asking.application] == f)
        for row in np.flatnonzero(firm_at[entering] == f).tolist():
            newcomer = asking_here.where(asking_here.application == entering[row])
            stays[row] = entering[row] in kept_claims(joined(held_here, newcomer), seats).application
    return entering[stays]


def _last_ranks_admitted(seated: RankedClaims, seats: Ints) -> NDArray[Any]:
    """By pool: the worst rank that has fewer than its seats strictly ahead. It is 0 if it has no seats."""
    _, by_pool_and_rank = sort_with_order(seated.pool * np.int64(int(seated.rank.max(initial=0)) + 1) + seated.rank)
    load = np.bincount(seated.pool, minlength=len(seats))
    last_rank = np.where(seats > 0, UNLISTED, 0)
    full = np.flatnonzero((load >= seats) & (seats > 0))
    last_rank[full] = seated.rank[by_pool_and_rank[starts_of(load)[full] + seats[full] - 1]]
    return last_rank


def _firms_with_crossing_orders(market: Market, claims: RankedClaims) -> NDArray[Any]:
    """Those where some claim is followed by one to a later pool, and some by one to an earlier. A guarantee is last."""
    table = market.seat_table
    goes_on = (claims.application[1:] == claims.application[:-1]) & ~table.beyond_capacity[claims.pool[1:]]
    pool, next_pool = claims.pool[:-1][goes_on], claims.pool[1:][goes_on]
    going_up = distinct(table.firm_of[pool[next_pool > pool]])
    return going_up[np.isin(going_up, table.firm_of[pool[next_pool < pool]])]


def _among(applications: NDArray[Any], market: Market) -> NDArray[np.bool_]:
    """By application: whether it is one of these."""
    is_among = np.zeros(market.entries, dtype=bool)
    is_among[applications] = True
    return is_among


def _by_firm(market: Market, is_counted: NDArray[np.bool_]) -> NDArray[Any]:
    return np.bincount(market.worker_lists.partner[is_counted], minlength=len(market.firms))
