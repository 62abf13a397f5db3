"""Seat the workers that each firm holds in its pools, and find who would get in beside them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.blocking import worst_held
from graphkit.engine.kernels.pool_seating import pools_offer
from graphkit.kinds.pools.pools import Pools
from graphkit.kinds.pools.tied_seatings import OPEN, TiedFirm, judge
from graphkit.model.checks.stability import RankedClaims
from graphkit.model.lists import sort_with_order, starts_of, take_or
from graphkit.model.types import NOBODY, UNLISTED, Ints, frozen


class SeatingProblem(NamedTuple):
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


def seat_and_judge(problem: SeatingProblem, recorded: Ints | None, applications: int) -> JudgedSeating:
    """Judge by one seating. Where that finds fault and a tie could change it, judge by all of that firm's seatings.

    `recorded` is each worker's pool, if the allocation says.
    """
    held, asking = problem.held, problem.asking
    pool_of = _seating(problem, recorded)
    admitted = asking.where(asking.rank < _cutoffs(problem, pool_of)[asking.pool])
    blocks = np.zeros(applications, dtype=bool)
    blocks[admitted.application] = True
    left_out = np.unique(held.worker[pool_of[held.worker] == NOBODY])
    unseated = np.bincount(problem.firm_of[left_out], minlength=problem.firms)
    seating = JudgedSeating(pool_of, blocks, unseated, tied={})

    faulty_firms = np.union1d(problem.pools.firm_of[admitted.pool], problem.firm_of[left_out])
    if problem.pools.has_ties and len(faulty_firms):
        _judge_again_where_tied(seating, problem, faulty_firms)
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


def _seating(problem: SeatingProblem, recorded: Ints | None) -> Ints:
    """Each worker's pool: as recorded at each firm where that is stable, and elsewhere with the pools proposing."""
    if recorded is None:
        offered, _ = _pools_propose(problem, break_ties=True)
        return offered
    at_unstable_firm = np.isin(problem.firm_of, _unstable_firms(problem, recorded))
    if not at_unstable_firm.any():
        return recorded.copy()
    offered, _ = _pools_propose(problem, break_ties=True)
    return np.where(at_unstable_firm, offered, recorded)


def _unstable_firms(problem: SeatingProblem, pool_of: Ints) -> NDArray[Any]:
    """The firms at which this seating has someone with no claim, an overfull pool, or a claim wrongly refused."""
    held, asking, firm_of = problem.held, problem.asking, problem.firm_of
    is_seat = held.pool == pool_of[held.worker]
    claim_to_seat = np.full(len(firm_of), NOBODY)
    claim_to_seat[held.worker[is_seat]] = np.flatnonzero(is_seat)
    has_no_claim = (firm_of != NOBODY) & (claim_to_seat == NOBODY)

    cutoffs = _cutoffs(problem, pool_of)
    tried_earlier = held.where(np.arange(len(is_seat)) < claim_to_seat[held.worker])
    refusing_holder = tried_earlier.pool[tried_earlier.rank < cutoffs[tried_earlier.pool]]
    refusing_outsider = asking.pool[asking.rank < cutoffs[asking.pool]]
    overfull = np.flatnonzero(count_each(pool_of, len(problem.seats)) > problem.seats)
    faulty_pools: NDArray[Any] = np.concatenate((refusing_holder, refusing_outsider, overfull))
    return np.concatenate((problem.pools.firm_of[faulty_pools], firm_of[has_no_claim]))


def _pools_propose(problem: SeatingProblem, *, break_ties: bool) -> tuple[Ints, Ints]:
    """Seat the workers held, with ties broken by id or not at all.

    Returns each worker's pool, and by pool the claim of `problem.held` at whose tie it stalled, or NOBODY.
    """
    held, pools = problem.held, problem.pools
    tier, queue = sort_with_order(pools.tier[held.claim].astype(np.int64))
    tie = np.arange(len(tier)) if break_ties else tier
    pool_start = starts_of(np.bincount(held.pool, minlength=len(problem.seats)))
    claim_to_seat, stalled_at = pools_offer(
        pools.start,
        problem.seats,
        frozen(pool_start),
        frozen(queue),
        frozen(tie),
        frozen(held.worker),
        frozen(held.pool),
        len(problem.firm_of),
    )
    return take_or(held.pool, claim_to_seat, NOBODY), stalled_at


def _cutoffs(problem: SeatingProblem, pool_of: Ints) -> Ints:
    """By pool: under this seating, a claim of a strictly lower rank gets in."""
    pools = len(problem.seats)
    cutoffs, _ = worst_held(frozen(pool_of), ranks_where_seated(problem.held, pool_of), pools)
    cutoffs[count_each(pool_of, pools) < problem.seats] = OPEN
    return cutoffs


def _judge_again_where_tied(seating: JudgedSeating, problem: SeatingProblem, faulty_firms: NDArray[Any]) -> None:
    """Rewrite `seating` at each of these firms that has a pool which cannot be filled without breaking a tie."""
    pools = problem.pools
    surely_seated, stalled_at = _pools_propose(problem, break_ties=False)
    has_stalled = stalled_at != NOBODY
    strictest = _cutoffs(problem, surely_seated)
    strictest[has_stalled] = problem.held.rank[stalled_at[has_stalled]]

    doubtful = np.intersect1d(faulty_firms, pools.firm_of[has_stalled])
    held_by_firm = _claims_at_each(pools, problem.held, doubtful)
    asking_by_firm = _claims_at_each(pools, problem.asking, doubtful)
    for f, held, asking in zip(doubtful.tolist(), held_by_firm, asking_by_firm, strict=True):
        _judge_firm_again(seating, problem._replace(held=held, asking=asking), f, strictest)


def _judge_firm_again(seating: JudgedSeating, problem: SeatingProblem, f: int, strictest: Ints) -> None:
    """Rewrite `seating` at firm `f` from all of its seatings. `problem` has the claims at that firm alone."""
    held, asking = problem.held, problem.asking
    own_pools = slice(problem.pools.start[f], problem.pools.start[f + 1])
    places, first_claims = np.unique(held.application, return_index=True)
    applications = np.unique(asking.application)
    firm = TiedFirm(
        capacity=problem.seats[own_pools],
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
