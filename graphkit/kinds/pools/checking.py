"""Check an allocation under pools. The findings need no record of who sat in which.

A firm would keep a newcomer exactly if the newcomer gets into some pool when the workers it holds are
seated with the pools proposing: that seating has the strictest cutoffs of all.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.blocking import worst_held
from graphkit.kinds.pools.claims import at_linked_site
from graphkit.kinds.pools.pools import Pools
from graphkit.kinds.pools.seating import JudgedSeating, SeatingProblem, count_each, ranks_where_seated, seat_and_judge
from graphkit.kinds.pools.tied_seatings import OPEN
from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.lists import owners_of, runs, starts_of
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, UNLISTED, Ints, frozen


class _Ranks(NamedTuple):
    """The fields of a `StabilityCheck` that say how the pools rank those whom they hold."""

    rank_there: Ints
    worst_rank: Ints
    worst_worker: Ints


class Wants(NamedTuple):
    """The fields of a `StabilityCheck` that say what the workers want."""

    claims: RankedClaims
    preference: Ints
    wants_before: Ints


def check_pools(allocation: Matching, pools: Pools) -> StabilityCheck:
    """Seat the workers that each firm holds, and find who is left out and who would get in from outside."""
    problem, wants = seating_problem(allocation, pools)
    seating = seat_and_judge(problem, allocation.pool_of, allocation.market.entries)
    return check_seating(allocation, problem, wants, seating)


def seating_problem(allocation: Matching, pools: Pools) -> tuple[SeatingProblem, Wants]:
    """Who holds and who wants the seats of each firm."""
    lists = allocation.market.worker_lists
    owners = lists.owners()
    claims, preference = claims_and_preference(allocation, pools, owners)
    is_own = lists.partner == allocation.firm_of[owners]

    wants_before = np.full(len(allocation.firm_of), UNLISTED)
    wants_before[owners[is_own]] = preference[is_own]
    # A list ends at its guaranteed place, so nothing after that is wanted.
    guaranteed = claims.where(pools.beyond_capacity[claims.pool])
    np.minimum.at(wants_before, guaranteed.worker, preference[guaranteed.application] + 1)
    is_wanted = preference < wants_before[owners]

    problem = SeatingProblem(
        pools=pools,
        seats=frozen(np.where(pools.beyond_capacity, OPEN, pools.capacity)),
        firm_of=allocation.firm_of,
        held=claims.where(is_own[claims.application]),
        asking=claims.where(is_wanted[claims.application]),
    )
    return problem, Wants(claims, frozen(preference), frozen(wants_before))


def check_seating(
    allocation: Matching, problem: SeatingProblem, wants: Wants, seating: JudgedSeating
) -> StabilityCheck:
    """The ranks, loads and findings that go with a seating."""
    pools = problem.pools
    seated = count_each(seating.pool_of, len(pools.names))
    room = pools.capacity - seated
    without_seat = np.flatnonzero((allocation.firm_of != NOBODY) & (seating.pool_of == NOBODY))
    ranks = _ranks(problem, seating.pool_of, without_seat, room)
    return StabilityCheck(
        allocation=allocation,
        own_rank=allocation.comparable_ranks,
        rank_there=ranks.rank_there,
        pool_of=frozen(seating.pool_of),
        preference=wants.preference,
        wants_before=wants.wants_before,
        worst_rank=ranks.worst_rank,
        worst_worker=ranks.worst_worker,
        room=frozen(room),
        load=frozen(seated + _counted_without_seat(pools, room, allocation.firm_of[without_seat])),
        excess=_excess(allocation, problem, seating.unseated),
        blocking=frozen(np.flatnonzero(seating.blocks)),
        claims=wants.claims,
        tied=seating.tied,
    )


def claims_and_preference(allocation: Matching, pools: Pools, owners: Ints) -> tuple[RankedClaims, Ints]:
    """Every application's claims, and its place in its worker's order, with links read from the allocation."""
    lists, stages = allocation.market.worker_lists, pools.stages
    row = np.arange(len(owners), dtype=np.int32)
    preference = lists.rank
    if stages:
        has_priority = at_linked_site(stages, stages.gives_priority, allocation.firm_of, owners, lists.partner)
        row[has_priority] += len(owners)
        # The applications that are not lifted go behind all that are: no rank is more than the number of firms.
        is_lifted = at_linked_site(stages, stages.moves_up, allocation.firm_of, owners, lists.partner)
        preference = np.where(is_lifted, lists.rank, lists.rank + len(stages.site))
    counts = pools.row_start[row + 1] - pools.row_start[row]
    claim = runs(pools.row_start[row], counts)
    application = owners_of(starts_of(counts))
    pool = pools.pool[claim]
    rank = _ranks_in_pools(pool, pools.tier[claim])
    return RankedClaims(owners[application], application, pool, rank, claim), preference


def _ranks_in_pools(pool: Ints, tier: Ints) -> Ints:
    """By claim: 1 + the number of these claims that are strictly ahead of it in its pool."""
    # Tiers rise with the pool, so the lower tiers hold those ahead in this pool and all of the earlier pools.
    in_lower_tiers = starts_of(np.bincount(tier))[tier]
    in_earlier_pools = starts_of(np.bincount(pool))[pool]
    return in_lower_tiers - in_earlier_pools + np.int32(1)


def _ranks(problem: SeatingProblem, pool_of: Ints, without_seat: NDArray[Any], room: NDArray[Any]) -> _Ranks:
    """How each worker is ranked where it is held, and who is the last in each pool. A guarantee has no last."""
    pools, held, firm_of = problem.pools, problem.held, problem.firm_of
    rank_there = ranks_where_seated(held, pool_of)
    worst_rank, worst_worker = worst_held(frozen(pool_of), rank_there, len(pools.names))

    # A worker whom no pool seats has its best rank in any of its firm's pools.
    left_out = held.where(pool_of[held.worker] == NOBODY)
    np.minimum.at(rank_there, left_out.worker, left_out.rank)

    # A seat that looks free is filled by such a worker, whom that pool does not list. One whom no pool lists is named
    # in preference to any other.
    unlisted = without_seat[rank_there[without_seat] == UNLISTED]
    stranger_at_firm = np.full(problem.firms, NOBODY)
    stranger_at_firm[firm_of[without_seat]] = without_seat
    stranger_at_firm[firm_of[unlisted]] = unlisted
    stranger = stranger_at_firm[pools.firm_of]
    is_filled = (stranger != NOBODY) & (room > 0)
    worst_rank[is_filled] = UNLISTED
    worst_worker[is_filled] = stranger[is_filled]

    worst_rank[pools.beyond_capacity] = 0
    worst_worker[pools.beyond_capacity] = NOBODY
    return _Ranks(rank_there, worst_rank, worst_worker)


def _excess(allocation: Matching, problem: SeatingProblem, unseated: NDArray[Any]) -> Ints:
    """By firm: those whom its pools leave out, or else those beyond its seats and guarantees, whichever is more."""
    pools, held_in = problem.pools, problem.held.pool
    guarantees = count_each(pools.firm_of[held_in[pools.beyond_capacity[held_in]]], problem.firms)
    beyond_seats = allocation.loads - guarantees - allocation.market.capacity
    return frozen(np.maximum(np.maximum(unseated, beyond_seats), 0))


def _counted_without_seat(pools: Pools, room: NDArray[Any], their_firms: Ints) -> Ints:
    """By pool: where to count those whom no pool seats. They fill free seats, then overfill the firm's last pool."""
    counted = np.zeros(len(room), dtype=np.int32)
    firms, numbers = np.unique(their_firms, return_counts=True)
    for f, left in zip(firms.tolist(), numbers.tolist(), strict=True):
        own_pools = pools.of_firm(f)
        for p in reversed(own_pools):
            counted[p] = min(left, max(room[p], 0))
            left -= counted[p]
        counted[own_pools[-1]] += left
    return counted
