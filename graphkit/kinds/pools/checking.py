"""Check an allocation under pools. The findings need no record of who sat in which.

A firm would keep a newcomer exactly if the newcomer gets into some pool when the workers it holds are
seated with the pools proposing: that seating has the strictest cutoffs of all.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.pool_seating import pools_offer
from graphkit.engine.kernels.stability import worst_held
from graphkit.kinds.pools.claims import at_linked_site
from graphkit.kinds.pools.pools import Pools
from graphkit.kinds.pools.tied_seatings import OPEN, TiedFirm, judge
from graphkit.model.lists import owners_of, runs, sort_with_order, starts_of
from graphkit.model.matching import Matching
from graphkit.model.stability import RankedClaims, StabilityCheck
from graphkit.model.types import NOBODY, UNLISTED, Ints, frozen


class _Findings(NamedTuple):
    pool_of: Ints
    blocks: NDArray[np.bool_]
    """By application."""
    unseated: NDArray[Any]
    """By firm."""
    tied: dict[int, bool]


def check_pools(allocation: Matching, pools: Pools) -> StabilityCheck:
    market, firm_of, firms = allocation.market, allocation.firm_of, len(allocation.market.firms)
    lists, owners = market.worker_lists, market.worker_lists.owners()
    claims, preference = _claims_and_preference(allocation, pools, owners)
    is_own = lists.partner == firm_of[owners]
    # A list ends at its guaranteed place.
    wants_before, guaranteed = np.full(len(firm_of), UNLISTED), claims.where(pools.beyond_capacity[claims.pool])
    wants_before[owners[is_own]] = preference[is_own]
    np.minimum.at(wants_before, guaranteed.worker, preference[guaranteed.application] + 1)
    wanted = preference < wants_before[owners]
    held, asking = claims.where(is_own[claims.application]), claims.where(wanted[claims.application])
    seats = frozen(np.where(pools.beyond_capacity, OPEN, pools.capacity))
    pool_of, blocks, unseated, tied = _findings(allocation, pools, seats, held, asking)

    rank_there = _rank_in(held, pool_of)
    worst_rank, worst_worker = worst_held(frozen(pool_of), rank_there, len(seats))
    room = seats - _loads(pool_of, len(seats))
    left_out = held.where(pool_of[held.worker] == NOBODY)
    np.minimum.at(rank_there, left_out.worker, left_out.rank)
    # A seat that looks free is taken by anyone held whom no pool seats. That pool does not list them.
    stranger = np.full(firms, NOBODY)
    without_seat = np.flatnonzero((firm_of != NOBODY) & (pool_of == NOBODY))
    stranger[firm_of[without_seat]] = without_seat
    unlisted = without_seat[rank_there[without_seat] == UNLISTED]
    stranger[firm_of[unlisted]] = unlisted
    taken = (stranger[pools.firm_of] != NOBODY) & (room > 0)
    worst_rank[taken], worst_worker[taken] = UNLISTED, stranger[pools.firm_of[taken]]
    worst_rank[pools.beyond_capacity], worst_worker[pools.beyond_capacity] = 0, NOBODY

    guarantees = _loads(pools.firm_of[held.pool[pools.beyond_capacity[held.pool]]], firms)
    excess = np.maximum(unseated, allocation.loads - guarantees - market.capacity)
    room = room + (pools.capacity - seats)
    load = _loads(pool_of, len(seats)) + _seats_taken(pools, room, _loads(firm_of[without_seat], firms))
    return StabilityCheck(
        allocation=allocation,
        own_rank=frozen(np.where(allocation.worker_ranks, allocation.worker_ranks, UNLISTED)),
        rank_there=rank_there,
        pool_of=frozen(pool_of),
        preference=frozen(preference),
        wants_before=frozen(wants_before),
        worst_rank=worst_rank,
        worst_worker=worst_worker,
        room=frozen(room),
        load=frozen(load),
        excess=frozen(np.maximum(excess, 0)),
        blocking=frozen(np.flatnonzero(blocks)),
        claims=claims,
        tied=tied,
    )


def _claims_and_preference(allocation: Matching, pools: Pools, owners: Ints) -> tuple[RankedClaims, Ints]:
    """Every application's claims, and its place in its worker's order, with links read from the allocation."""
    lists, stages = allocation.market.worker_lists, pools.stages
    row, preference = np.arange(len(owners), dtype=np.int32), lists.rank
    if stages:
        lifted, linked = (
            at_linked_site(stages, in_use, allocation.firm_of, owners, lists.partner)
            for in_use in (stages.moves_up, stages.gives_priority)
        )
        row, preference = row + linked * np.int32(len(row)), preference + ~lifted * np.int32(len(stages.site))
    counts = pools.row_start[row + 1] - pools.row_start[row]
    claim = runs(pools.row_start[row], counts)
    application, pool, tier = owners_of(starts_of(counts)), pools.pool[claim], pools.tier[claim]
    rank = starts_of(np.bincount(tier))[tier] - starts_of(np.bincount(pool))[pool] + np.int32(1)
    return RankedClaims(owners[application], application, pool, rank, claim), preference


def _seats_taken(pools: Pools, room: NDArray[Any], without_seat: NDArray[Any]) -> NDArray[Any]:
    """By pool: where to count those whom no pool seats. They fill free seats, then overfill the firm's last."""
    taken = np.zeros(len(room), dtype=np.int32)
    for f in np.flatnonzero(without_seat).tolist():
        last_first, left = pools.of_firm(f)[::-1], int(without_seat[f])
        for p in last_first:
            taken[p] = min(left, room[p])
            left -= taken[p]
        taken[last_first[0]] += left
    return taken


def _seating(allocation: Matching, pools: Pools, seats: Ints, held: RankedClaims, asking: RankedClaims) -> Ints:
    """Each worker's pool: as recorded at each firm where that is stable, and elsewhere with the pools proposing."""
    recorded, firm_of = allocation.pool_of, allocation.firm_of
    if recorded is None:
        return _offer(pools, seats, held, len(firm_of), break_ties=True)[0]
    unsound = np.isin(firm_of, _unstable_firms(pools, seats, held, asking, firm_of, recorded))
    if not unsound.any():
        return recorded.copy()
    return np.where(unsound, _offer(pools, seats, held, len(firm_of), break_ties=True)[0], recorded)


def _unstable_firms(
    pools: Pools, seats: Ints, held: RankedClaims, asking: RankedClaims, firm_of: Ints, pool_of: Ints
) -> NDArray[Any]:
    """The firms at which this seating has someone with no claim, an overfull pool, or a claim wrongly refused."""
    is_seat = held.pool == pool_of[held.worker]
    seat_row = np.full(len(firm_of), NOBODY)
    seat_row[held.worker[is_seat]] = np.flatnonzero(is_seat)
    tried_first = held.where(np.arange(len(is_seat)) < seat_row[held.worker])
    cutoffs = _cutoffs(seats, held, pool_of)
    refusing = [claims.pool[claims.rank < cutoffs[claims.pool]] for claims in (tried_first, asking)]
    overfull = np.flatnonzero(_loads(pool_of, len(seats)) > seats)
    without_claim = (firm_of != NOBODY) & (seat_row == NOBODY)
    return np.concatenate((pools.firm_of[np.concatenate((*refusing, overfull))], firm_of[without_claim]))


def _findings(allocation: Matching, pools: Pools, seats: Ints, held: RankedClaims, asking: RankedClaims) -> _Findings:
    """From one seating; where it finds fault and a tie could change that, from all of the firm's seatings."""
    firms, workers = len(pools.start) - 1, len(allocation.firm_of)
    pool_of = _seating(allocation, pools, seats, held, asking)
    blocks = np.zeros(allocation.market.applications, dtype=bool)
    admitted = asking.where(asking.rank < _cutoffs(seats, held, pool_of)[asking.pool])
    blocks[admitted.application] = True
    left_out = np.unique(held.worker[pool_of[held.worker] == NOBODY])
    found = _Findings(pool_of, blocks, np.bincount(allocation.firm_of[left_out], minlength=firms), {})
    faulty = np.union1d(pools.firm_of[admitted.pool], allocation.firm_of[left_out])
    if pools.has_ties and len(faulty):
        sure_of, stalled = _offer(pools, seats, held, workers, break_ties=False)
        strictest = _cutoffs(seats, held, sure_of)
        strictest[stalled != NOBODY] = held.rank[stalled[stalled != NOBODY]]
        doubtful = np.intersect1d(faulty, pools.firm_of[stalled != NOBODY])
        for f, at_firm in zip(
            doubtful.tolist(), zip(*(_by_firm(pools, c, doubtful) for c in (held, asking)), strict=True), strict=True
        ):
            _settle_ties(found, f, slice(pools.start[f], pools.start[f + 1]), seats, strictest, *at_firm)
    return found


def _settle_ties(
    found: _Findings, f: int, span: slice, seats: Ints, strictest: Ints, held: RankedClaims, asking: RankedClaims
) -> None:
    def matrix(rows: Ints, claims: RankedClaims, values: NDArray[Any]) -> Ints:
        cells = np.full((len(rows), span.stop - span.start), UNLISTED, dtype=np.int32)
        cells[np.searchsorted(rows, claims.application), claims.pool - span.start] = values
        return cells

    (places, first), applications = np.unique(held.application, return_index=True), np.unique(asking.application)
    rank, turn = (matrix(places, held, values) for values in (held.rank, np.arange(len(held.rank))))
    verdict = judge(TiedFirm(seats[span], strictest[span], rank, turn, matrix(applications, asking, asking.rank)))
    found.blocks[applications], found.unseated[f] = verdict.blocks, verdict.unseated
    if verdict.clean is not None:
        found.pool_of[held.worker[first]] = verdict.clean + span.start
    elif not verdict.exhausted or not (verdict.unseated or verdict.blocks.any()):
        found.tied[f] = verdict.exhausted


def _offer(pools: Pools, seats: Ints, held: RankedClaims, workers: int, *, break_ties: bool) -> tuple[Ints, Ints]:
    """Each worker's pool, and where each pool stalled. Ties are broken by id, or not at all."""
    tier, queue = sort_with_order(pools.tier[held.claim].astype(np.int64))
    pool_start = starts_of(np.bincount(held.pool, minlength=len(seats)))
    arrays = map(frozen, (pool_start, queue, np.arange(len(tier)) if break_ties else tier, held.worker, held.pool))
    seat, stalled = pools_offer(pools.start, seats, *arrays, workers)  # type: ignore[call-arg,arg-type]
    return np.append(held.pool, np.int32(NOBODY))[seat], stalled


def _by_firm(pools: Pools, claims: RankedClaims, firms: NDArray[Any]) -> list[RankedClaims]:
    firm, order = sort_with_order(pools.firm_of[claims.pool].astype(np.int64))
    ends = zip(np.searchsorted(firm, firms), np.searchsorted(firm, firms, side="right"), strict=True)
    return [claims.where(order[first:end]) for first, end in ends]


def _rank_in(held: RankedClaims, pool_of: Ints) -> Ints:
    """By worker: its rank in the pool where it sits."""
    seated, rank = held.where(held.pool == pool_of[held.worker]), np.full(len(pool_of), UNLISTED, dtype=np.int32)
    rank[seated.worker] = seated.rank
    return rank


def _cutoffs(seats: Ints, held: RankedClaims, pool_of: Ints) -> Ints:
    """By pool: a claim of a strictly lower rank gets in."""
    cutoffs, _ = worst_held(frozen(pool_of), _rank_in(held, pool_of), len(seats))
    cutoffs[_loads(pool_of, len(seats)) < seats] = OPEN
    return cutoffs


def _loads(pool_of: Ints, pools: int) -> NDArray[Any]:
    return np.bincount(pool_of[pool_of != NOBODY], minlength=pools)
