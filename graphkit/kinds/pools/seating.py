"""Seat the workers that each firm holds in its pools, and find who would get in beside them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.pool_seating import pools_offer
from graphkit.engine.kernels.stability import worst_held
from graphkit.kinds.pools.pools import Pools
from graphkit.kinds.pools.tied_seatings import OPEN, TiedFirm, judge
from graphkit.model.lists import sort_with_order, starts_of, take_or
from graphkit.model.stability import RankedClaims
from graphkit.model.types import NOBODY, UNLISTED, Ints, frozen


class Contest(NamedTuple):
    """Who holds and who wants the seats of every firm. The claims are sorted by application, and then as tried."""

    pools: Pools
    seats: Ints
    """By pool. A guarantee has OPEN, which is room for all."""
    firm_of: Ints
    held: RankedClaims
    """The workers' claims at their own firms."""
    asking: RankedClaims
    """Their claims at the firms that they would rather have."""

    @property
    def firms(self) -> int:
        return len(self.pools.start) - 1


@dataclass
class JudgedSeating:
    """One seating, with the faults that hold however the ties in the pools fall."""

    pool_of: Ints
    """By worker. NOBODY for one who has no place, or whom no pool seats."""
    blocks: NDArray[np.bool_]
    """By application."""
    unseated: NDArray[Any]
    """By firm: how many of those whom it holds and lists are left out."""
    tied: dict[int, bool]
    """As `StabilityCheck.tied`."""


def seat_and_judge(contest: Contest, recorded: Ints | None, applications: int) -> JudgedSeating:
    """Judge by one seating. Where that finds fault and a tie could change it, judge by all of that firm's seatings.

    `recorded` is each worker's pool, if the allocation says.
    """
    held, asking = contest.held, contest.asking
    pool_of = _seating(contest, recorded)
    admitted = asking.where(asking.rank < _cutoffs(contest, pool_of)[asking.pool])
    blocks = np.zeros(applications, dtype=bool)
    blocks[admitted.application] = True
    left_out = np.unique(held.worker[pool_of[held.worker] == NOBODY])
    unseated = np.bincount(contest.firm_of[left_out], minlength=contest.firms)
    seating = JudgedSeating(pool_of, blocks, unseated, tied={})

    faulty_firms = np.union1d(contest.pools.firm_of[admitted.pool], contest.firm_of[left_out])
    if contest.pools.has_ties and len(faulty_firms):
        _judge_again_where_tied(seating, contest, faulty_firms)
    return seating


def ranks_where_seated(held: RankedClaims, pool_of: Ints) -> Ints:
    """By worker: its rank in the pool where it sits, or UNLISTED."""
    seated = held.where(held.pool == pool_of[held.worker])
    rank = np.full(len(pool_of), UNLISTED, dtype=np.int32)
    rank[seated.worker] = seated.rank
    return rank


def count_each(positions: Ints, size: int) -> NDArray[Any]:
    """How often each of `size` positions occurs. NOBODY is not counted."""
    return np.bincount(positions[positions != NOBODY], minlength=size)


def _seating(contest: Contest, recorded: Ints | None) -> Ints:
    """Each worker's pool: as recorded at each firm where that is stable, and elsewhere with the pools proposing."""
    if recorded is None:
        offered, _ = _pools_propose(contest, break_ties=True)
        return offered
    at_unstable_firm = np.isin(contest.firm_of, _unstable_firms(contest, recorded))
    if not at_unstable_firm.any():
        return recorded.copy()
    offered, _ = _pools_propose(contest, break_ties=True)
    return np.where(at_unstable_firm, offered, recorded)


def _unstable_firms(contest: Contest, pool_of: Ints) -> NDArray[Any]:
    """The firms at which this seating has someone with no claim, an overfull pool, or a claim wrongly refused."""
    held, asking, firm_of = contest.held, contest.asking, contest.firm_of
    is_seat = held.pool == pool_of[held.worker]
    claim_to_seat = np.full(len(firm_of), NOBODY)
    claim_to_seat[held.worker[is_seat]] = np.flatnonzero(is_seat)
    has_no_claim = (firm_of != NOBODY) & (claim_to_seat == NOBODY)

    cutoffs = _cutoffs(contest, pool_of)
    tried_earlier = held.where(np.arange(len(is_seat)) < claim_to_seat[held.worker])
    refusing_holder = tried_earlier.pool[tried_earlier.rank < cutoffs[tried_earlier.pool]]
    refusing_outsider = asking.pool[asking.rank < cutoffs[asking.pool]]
    overfull = np.flatnonzero(count_each(pool_of, len(contest.seats)) > contest.seats)
    faulty_pools: NDArray[Any] = np.concatenate((refusing_holder, refusing_outsider, overfull))
    return np.concatenate((contest.pools.firm_of[faulty_pools], firm_of[has_no_claim]))


def _pools_propose(contest: Contest, *, break_ties: bool) -> tuple[Ints, Ints]:
    """Seat the workers held, with ties broken by id or not at all.

    Returns each worker's pool, and by pool the claim of `contest.held` at whose tie it stalled, or NOBODY.
    """
    held, pools = contest.held, contest.pools
    tier, queue = sort_with_order(pools.tier[held.claim].astype(np.int64))
    tie = np.arange(len(tier)) if break_ties else tier
    pool_start = starts_of(np.bincount(held.pool, minlength=len(contest.seats)))
    claim_to_seat, stalled_at = pools_offer(
        pools.start,
        contest.seats,
        frozen(pool_start),
        frozen(queue),
        frozen(tie),
        frozen(held.worker),
        frozen(held.pool),
        len(contest.firm_of),
    )
    return take_or(held.pool, claim_to_seat, NOBODY), stalled_at


def _cutoffs(contest: Contest, pool_of: Ints) -> Ints:
    """By pool: under this seating, a claim of a strictly lower rank gets in."""
    pools = len(contest.seats)
    cutoffs, _ = worst_held(frozen(pool_of), ranks_where_seated(contest.held, pool_of), pools)
    cutoffs[count_each(pool_of, pools) < contest.seats] = OPEN
    return cutoffs


def _judge_again_where_tied(seating: JudgedSeating, contest: Contest, faulty_firms: NDArray[Any]) -> None:
    """Rewrite `seating` at each of these firms that has a pool which cannot be filled without breaking a tie."""
    pools = contest.pools
    surely_seated, stalled_at = _pools_propose(contest, break_ties=False)
    has_stalled = stalled_at != NOBODY
    strictest = _cutoffs(contest, surely_seated)
    strictest[has_stalled] = contest.held.rank[stalled_at[has_stalled]]

    doubtful = np.intersect1d(faulty_firms, pools.firm_of[has_stalled])
    held_by_firm = _claims_at_each(pools, contest.held, doubtful)
    asking_by_firm = _claims_at_each(pools, contest.asking, doubtful)
    for f, held, asking in zip(doubtful.tolist(), held_by_firm, asking_by_firm, strict=True):
        _judge_firm_again(seating, contest._replace(held=held, asking=asking), f, strictest)


def _judge_firm_again(seating: JudgedSeating, contest: Contest, f: int, strictest: Ints) -> None:
    """Rewrite `seating` at firm `f` from all of its seatings. `contest` has the claims at that firm alone."""
    held, asking = contest.held, contest.asking
    own_pools = slice(contest.pools.start[f], contest.pools.start[f + 1])
    places, first_claims = np.unique(held.application, return_index=True)
    applications = np.unique(asking.application)
    firm = TiedFirm(
        capacity=contest.seats[own_pools],
        strictest=strictest[own_pools],
        rank=_matrix(places, own_pools, held, held.rank),
        turn=_matrix(places, own_pools, held, np.arange(len(held.rank))),
        asking=_matrix(applications, own_pools, asking, asking.rank),
    )
    verdict = judge(firm)
    seating.blocks[applications] = verdict.blocks
    seating.unseated[f] = verdict.unseated
    has_sure_fault = verdict.unseated > 0 or verdict.blocks.any()
    if verdict.clean is not None:
        seating.pool_of[held.worker[first_claims]] = verdict.clean + own_pools.start
    elif not verdict.exhausted or not has_sure_fault:
        seating.tied[f] = verdict.exhausted


def _matrix(applications: Ints, pools: slice, claims: RankedClaims, values: NDArray[Any]) -> Ints:
    """A value for each claim, in a row for each application and a column for each pool. Other cells are UNLISTED."""
    cells = np.full((len(applications), pools.stop - pools.start), UNLISTED, dtype=np.int32)
    cells[np.searchsorted(applications, claims.application), claims.pool - pools.start] = values
    return cells


def _claims_at_each(pools: Pools, claims: RankedClaims, firms: NDArray[Any]) -> list[RankedClaims]:
    """For each of these firms, the claims to its pools, in the order that they had."""
    firm, order = sort_with_order(pools.firm_of[claims.pool].astype(np.int64))
    firsts = np.searchsorted(firm, firms)
    ends = np.searchsorted(firm, firms, side="right")
    return [claims.where(order[first:end]) for first, end in zip(firsts, ends, strict=True)]
