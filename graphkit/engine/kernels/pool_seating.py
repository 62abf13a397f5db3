"""Seat the workers that a firm holds in its pools, where ties stay ties."""

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, kernel
from graphkit.model.types import NOBODY, Ints


@kernel
def pools_offer(
    firm_start: Ints, capacity: Ints, pool_start: Ints, queue: Ints, tie: Ints, worker: Ints, pool: Ints, workers: int
) -> tuple[Ints, Ints]:
    """Deferred acceptance within each firm, pools proposing, but only to a whole tie at once.

    Claims are numbered as their workers try them. `queue` has them by pool, best first, and equal
    neighbours in `tie` are tied. Returns each worker's claim (`len(queue)` for none), and by pool the claim
    at which it stopped with a seat free and a tie too large for it, or NOBODY.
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
    """Each worker's pool in a largest seating. Earlier workers of `in_turn`, and the pools `to_fill`, come first."""
    workers, pools = may_sit.shape
    pool_of, vacant = np.full(workers, NOBODY, dtype=np.int32), capacity.copy()
    entering, reached = np.empty(pools, dtype=np.int32), np.empty(pools + 1, dtype=np.int32)
    for newcomer in in_turn:
        # Breadth first over pools: `entering[p]` is who would move into p.
        entering[:] = NOBODY
        reached[0], found, done, free = NOBODY, 1, 0, NOBODY
        while done < found and (free == NOBODY or not to_fill[free]):
            for w in range(workers) if done else range(newcomer, newcomer + 1):
                if pool_of[w] == reached[done]:
                    for p in range(pools):
                        if may_sit[w, p] and entering[p] == NOBODY:
                            entering[p], reached[found] = w, p
                            found += 1
                            if vacant[p] > 0 and (free == NOBODY or to_fill[p]):
                                free = p
            done += 1
        if free != NOBODY:
            vacant[free] -= 1
        while free != NOBODY:
            w = entering[free]
            pool_of[w], free = free, pool_of[w]
    return pool_of
