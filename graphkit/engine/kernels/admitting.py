"""Deferred acceptance where a firm keeps each worker who has fewer than its capacity strictly ahead.

The order within a tie means nothing here. `tie_start[e]` is the first entry of the tie that entry `e` is in.
"""

import numpy as np

from graphkit.engine.compiling.jit import costing, kernel
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints


# A proposal also looks at the last tie, which makes it about five turns.
@costing(lambda graph, tie_start, capacity: 5 * len(tie_start))
def workers_propose_admitting(graph: Graph, tie_start: Ints, capacity: Ints) -> Ints:
    """Return the `place` array that the workers reach by proposing.

    A firm holds the accepted entries before its cutoff, which is always the end of a tie. It refuses its last tie as
    soon as those ahead fill its seats. Cutoffs only move up, so the time is linear.
    """
    place = graph.worker_start[1:].copy()
    next_application = graph.worker_start[:-1].copy()
    cutoff = graph.firm_start[1:].copy()
    load = np.zeros(len(capacity), dtype=np.int32)
    accepted = np.zeros(len(tie_start), dtype=np.uint8)
    held_in_tie = np.zeros(len(tie_start), dtype=np.int32)
    # A stack of those who have yet to propose. Nobody is on it twice.
    free = np.arange(len(place)).astype(np.int32)
    free_count = len(place)
    while free_count:
        free_count -= 1
        w = free[free_count]
        a, end = next_application[w], graph.worker_start[w + 1]
        while a < end and graph.entry_of[a] >= cutoff[graph.firm_at[a]]:
            a += 1
        place[w] = a
        next_application[w] = a + 1
        if a == end:
            continue
        f, entry = graph.firm_at[a], graph.entry_of[a]
        accepted[entry] = 1
        held_in_tie[tie_start[entry]] += 1
        load[f] += 1
        while cutoff[f] > graph.firm_start[f]:
            last_tie = tie_start[cutoff[f] - 1]
            if load[f] - held_in_tie[last_tie] < capacity[f]:
                break
            for refused in range(last_tie, cutoff[f]):
                if accepted[refused]:
                    free[free_count] = graph.worker_at[refused]
                    free_count += 1
            load[f] -= held_in_tie[last_tie]
            cutoff[f] = last_tie
    return place


@kernel
def firms_propose_admitting(graph: Graph, tie_start: Ints, capacity: Ints) -> Ints:
    """Return the `place` array that the firms reach by proposing.

    A firm has made an offer to every entry before its cutoff, which is always the end of a tie. While it holds fewer
    than its capacity, it makes offers to the whole of the next tie.
    """
    place = graph.worker_start[1:].copy()
    cutoff = graph.firm_start[:-1].copy()
    load = np.zeros(len(capacity), dtype=np.int32)
    # A stack of the firms that may have a seat to offer. None is on it twice.
    offering = np.arange(len(capacity)).astype(np.int32)
    is_offering = np.ones(len(capacity), dtype=np.uint8)
    offering_count = len(capacity)
    while offering_count:
        offering_count -= 1
        f = offering[offering_count]
        is_offering[f] = 0
        e = cutoff[f]
        while e < graph.firm_start[f + 1] and (load[f] < capacity[f] or tie_start[e] != e):
            w, a = graph.worker_at[e], graph.application_of[e]
            e += 1
            if a < place[w]:
                if place[w] < graph.worker_start[w + 1]:
                    deserted = graph.firm_at[place[w]]
                    load[deserted] -= 1
                    if not is_offering[deserted]:
                        is_offering[deserted] = 1
                        offering[offering_count] = deserted
                        offering_count += 1
                place[w] = a
                load[f] += 1
        cutoff[f] = e
    return place
