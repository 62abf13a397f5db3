"""Check an allocation of projects, whose supervisors have one list and one capacity across them."""

import numpy as np

from graphkit.engine.kernels.stability import worst_held
from graphkit.kinds.plain.checking import list_ranks
from graphkit.kinds.supervisors.supervisors import Supervisors
from graphkit.model.matching import Matching
from graphkit.model.stability import RankedClaims, StabilityCheck
from graphkit.model.types import NOBODY, UNLISTED, Ints, frozen


def check_supervisors(allocation: Matching, supervisors: Supervisors) -> StabilityCheck:
    """The three ways to block of Abraham, Irving and Manlove (2007). Ranks are on the supervisor's list."""
    market, firm_of = allocation.market, allocation.firm_of
    lists, head_of = market.worker_lists, supervisors.of_firm
    own_head = np.append(head_of, np.int32(NOBODY))[firm_of]
    own_rank, rank_there = list_ranks(allocation)
    supervised = frozen(np.flatnonzero(own_head != NOBODY))
    rank_there[supervised] = _ranks(supervisors, supervised, firm_of[supervised])
    claims = RankedClaims.of_lists(market, np.arange(market.applications))
    asked = head_of[claims.pool] != NOBODY
    claims.rank[asked] = _ranks(supervisors, claims.worker[asked], claims.pool[asked])

    # Where only the supervisor is full, the rival for a seat is the last whom the supervisor took.
    room = market.capacity - allocation.loads
    head_is_full = supervisors.capacity <= np.bincount(own_head[supervised], minlength=len(supervisors.ids))
    capped = np.append(head_is_full, False)[head_of] & (room > 0)
    worst_rank, worst_worker = worst_held(firm_of, rank_there, len(market.firms))
    by_head = worst_held(frozen(own_head), rank_there, len(supervisors.ids))
    worst_rank[capped], worst_worker[capped] = (column[head_of[capped]] for column in by_head)

    asking = claims.where(lists.rank[claims.application] < own_rank[claims.worker])
    f = asking.pool
    has_seat = (room[f] > 0) & (~capped[f] | (own_head[asking.worker] == head_of[f]))
    blocking = asking.application[has_seat | (asking.rank < worst_rank[f])]
    return StabilityCheck(
        allocation=allocation,
        own_rank=own_rank,
        rank_there=rank_there,
        pool_of=firm_of,
        preference=lists.rank,
        wants_before=own_rank,
        worst_rank=worst_rank,
        worst_worker=worst_worker,
        room=frozen(room),
        load=allocation.loads,
        excess=frozen(np.maximum(-room, 0)),
        blocking=frozen(blocking),
        claims=claims,
    )


def _ranks(supervisors: Supervisors, worker: Ints, firm: Ints) -> Ints:
    return np.append(supervisors.lists.rank, np.int32(UNLISTED))[supervisors.entries(worker, firm)]
