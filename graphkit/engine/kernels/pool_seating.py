"""Seat the workers that a firm holds in its pools, where ties stay ties."""

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, kernel
from graphkit.model.types import NOBODY, Ints


@kernel
def pools_offer(
    firm_start: Ints, capacity: Ints, pool_start: Ints, queue: Ints, tie: Ints, worker: Ints, pool: Ints, workers: int
) -> tuple[Ints, Ints]:
    """Deferred acceptance within each firm, with the pools proposing, but only to a whole tie at once.

    Firm `f` has the pools `firm_start[f]:firm_start[f + 1]`. Claims are numbered as their workers try them, so a
    worker prefers a lower one, and `worker` and `pool` are by claim. `queue[pool_start[p]:pool_start[p + 1]]` has the
    claims to pool `p`, best first, and equal neighbours in `tie` are tied.

    Returns each worker's claim, or `len(queue)` for none. Also returns, by pool, the claim at which it stalled with a
    seat free and a tie too large for it, or NOBODY.

    A worker only ever moves to a pool that it tries earlier, and no pool exceeds its capacity. Every offer made here
    would be made however the ties fell.
    """
    seat = np.full(workers, len(queue), dtype=np.int32)
    stalled = np.full(len(capacity), NOBODY, dtype=np.int32)
    vacant, offered = capacity.copy(), pool_start[:-1].copy()
    for f in range(len(firm_start) - 1):
        moving = True
        while moving:
            moving = False
            for p in range(firm_start[f], firm_start[f + 1]):
                stalled[p] = NOBODY
                while vacant[p] > 0 and offered[p] < pool_start[p + 1]:
                    first, end, takers = offered[p], offered[p], 0
                    while end < pool_start[p + 1] and tie[end] == tie[first]:
                        if queue[end] < seat[worker[queue[end]]]:
                            takers += 1
                        end += 1
                    if takers > vacant[p]:
                        stalled[p] = queue[first]
                        break
                    for claim in queue[first:end]:
                        w = worker[claim]
                        if claim < seat[w]:
                            if seat[w] < len(queue):
                                vacant[pool[seat[w]]] += 1
                            seat[w] = claim
                    vacant[p] -= takers
                    offered[p], moving = end, True
    return seat, stalled


@costing(lambda may_sit, *_: 10 * may_sit.size)
def seat_most(may_sit: NDArray[np.bool_], in_turn: Ints, capacity: Ints, to_fill: NDArray[np.bool_]) -> Ints:
    """Seat as many workers as can be, by one augmenting path for each.

    `may_sit` has a row for each worker and a column for each pool. Workers are taken in the order `in_turn`. Returns
    each worker's pool, or NOBODY.

    A worker who is seated may be moved but is never unseated, so earlier workers come first. No pool's load ever
    falls, and a path ends in a pool `to_fill` whenever it can reach one with a seat free.
    """
    workers, pools = may_sit.shape
    pool_of, vacant = np.full(workers, NOBODY, dtype=np.int32), capacity.copy()
    entering, reached = np.empty(pools, dtype=np.int32), np.empty(pools + 1, dtype=np.int32)
    for newcomer in in_turn:
        # Breadth first over pools: `entering[p]` is who would move into p.
        entering[:] = NOBODY
        reached[0] = NOBODY  # The search starts outside every pool, where only the newcomer may move.
        queued, done, free = 1, 0, NOBODY
        while done < queued and (free == NOBODY or not to_fill[free]):
            movers = range(newcomer, newcomer + 1) if done == 0 else range(workers)
            for w in movers:
                if pool_of[w] == reached[done]:
                    for p in range(pools):
                        if may_sit[w, p] and entering[p] == NOBODY:
                            entering[p], reached[queued] = w, p
                            queued += 1
                            if vacant[p] > 0 and (free == NOBODY or to_fill[p]):
                                free = p
            done += 1
        if free != NOBODY:
            vacant[free] -= 1
        # Each worker on the path moves into the seat that the one after it left, back to the newcomer.
        while free != NOBODY:
            w = entering[free]
            pool_of[w], free = free, pool_of[w]
    return pool_of
