"""Check an allocation of projects, whose supervisors have one list and one capacity across them."""

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.blocking import worst_held
from graphkit.kinds.plain.checking import mutual_ranks
from graphkit.kinds.supervisors.supervisors import Supervisors
from graphkit.model.checks.stability import RankedClaims, StabilityCheck
from graphkit.model.lists import take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching
from graphkit.model.types import NOBODY, UNLISTED, Ints, frozen


def check_supervisors(allocation: Matching, supervisors: Supervisors) -> StabilityCheck:
    """Find the blocking pairs as Abraham, Irving and Manlove (2007) define them. Ranks are on the supervisor's list.

    A worker blocks with a firm that it prefers if the firm and its supervisor both have room; if the firm has room,
    and its full supervisor already has the worker or has someone worse; or if the firm is full and holds someone worse.
    """
    market, firm_of = allocation.market, allocation.firm_of
    own_supervisor = supervisors.over(firm_of)
    own_rank, rank_there = _placement_ranks(allocation, supervisors, own_supervisor)
    claims = _claims(market, supervisors)

    room = market.capacity - allocation.loads
    supervisor_is_full = supervisors.loads(allocation.loads) >= supervisors.capacity
    is_capped = (room > 0) & take_or(supervisor_is_full, supervisors.of_firm, False)
    worst_rank, worst_worker = _last_taken(firm_of, own_supervisor, rank_there, supervisors, is_capped)

    asking = claims.where(market.worker_lists.rank[claims.application] < own_rank[claims.worker])
    firm = asking.pool
    keeps_supervisor = own_supervisor[asking.worker] == supervisors.of_firm[firm]
    has_free_seat = (room[firm] > 0) & (~is_capped[firm] | keeps_supervisor)
    beats_last_taken = asking.rank < worst_rank[firm]
    return StabilityCheck(
        allocation=allocation,
        own_rank=own_rank,
        rank_there=rank_there,
        pool_of=firm_of,
        preference=market.worker_lists.rank,
        wants_before=own_rank,
        worst_rank=worst_rank,
        worst_worker=worst_worker,
        room=frozen(room),
        load=allocation.loads,
        excess=frozen(np.maximum(-room, 0)),
        blocking=frozen(asking.application[has_free_seat | beats_last_taken]),
        claims=claims,
    )


def _placement_ranks(allocation: Matching, supervisors: Supervisors, own_supervisor: Ints) -> tuple[Ints, Ints]:
    """By worker: its rank of its firm, and how it is ranked there, by the supervisor if the firm has one."""
    own_rank, rank_there = mutual_ranks(allocation)
    supervised = frozen(np.flatnonzero(own_supervisor != NOBODY))
    rank_there[supervised] = _ranks(supervisors, supervised, allocation.firm_of[supervised])
    return own_rank, rank_there


def _claims(market: Market, supervisors: Supervisors) -> RankedClaims:
    """Every application that is listed back, ranked by the firm's supervisor if it has one."""
    claims = RankedClaims.of_lists(market, np.arange(market.entries))
    supervised = supervisors.of_firm[claims.pool] != NOBODY
    claims.rank[supervised] = _ranks(supervisors, claims.worker[supervised], claims.pool[supervised])
    return claims


def _last_taken(
    firm_of: Ints, own_supervisor: Ints, rank_there: Ints, supervisors: Supervisors, is_capped: NDArray[np.bool_]
) -> tuple[Ints, Ints]:
    """By firm: the rank of the worker whom a newcomer must beat, and who that is.

    It is the firm's worst, or the supervisor's worst where the firm has room and only its supervisor is full.
    """
    worst_rank, worst_worker = worst_held(firm_of, rank_there, len(is_capped))
    supervisors_rank, supervisors_worker = worst_held(own_supervisor, rank_there, len(supervisors.ids))
    full_supervisor = supervisors.of_firm[is_capped]
    worst_rank[is_capped] = supervisors_rank[full_supervisor]
    worst_worker[is_capped] = supervisors_worker[full_supervisor]
    return worst_rank, worst_worker


def _ranks(supervisors: Supervisors, worker: Ints, firm: Ints) -> Ints:
    """For each pair, the worker's rank on the list of the firm's supervisor, or UNLISTED."""
    return take_or(supervisors.lists.rank, supervisors.entries(worker, firm), UNLISTED)
