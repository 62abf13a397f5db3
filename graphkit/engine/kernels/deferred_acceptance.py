"""Deferred acceptance from nothing, and the check of its result."""

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import NOBODY, Ints


@kernel
def workers_propose(graph: Graph, capacity: Ints) -> Ints:
    """The worker-optimal stable matching."""
    # Unsigned indices spare the compiled loop a test for a negative index at every read.
    worker_start, firm_at = graph.worker_start.view(np.uint32), graph.firm_at.view(np.uint32)
    entry_of, worker_at, application_of = graph.entry_of.view(np.uint32), graph.worker_at, graph.application_of
    place = graph.worker_start[1:].copy()
    cutoff = graph.firm_start[1:].astype(np.uint32)
    vacant = capacity.copy()
    held = np.zeros(len(worker_at), dtype=np.uint8)
    # Proposing in rounds keeps each worker's memory reads independent of the last worker's.
    waiting = np.arange(len(place), dtype=np.uint32)
    resume = worker_start[:-1].copy()
    still_waiting = len(place)
    while still_waiting:
        proposers, still_waiting = still_waiting, 0
        for turn in range(proposers):
            w = waiting[turn]
            a, end = resume[turn], worker_start[w + 1]
            while a < end and entry_of[a] >= cutoff[firm_at[a]]:
                a += 1
            place[w] = a
            if a == end:
                continue
            f = firm_at[a]
            held[entry_of[a]] = 1
            if vacant[f]:
                vacant[f] -= 1
                continue
            worst = cutoff[f] - 1
            while not held[worst]:
                worst -= 1
            cutoff[f] = worst
            waiting[still_waiting] = worst
            still_waiting += 1
        for turn in range(still_waiting):
            rejected = waiting[turn]
            waiting[turn] = worker_at[rejected]
            resume[turn] = application_of[rejected] + 1
    return place


@kernel
def firms_propose(graph: Graph, capacity: Ints) -> Ints:
    """The firm-optimal stable matching."""
    worker_start, firm_at, _, firm_start, worker_at, application_of = graph
    place = worker_start[1:].copy()
    cutoff = firm_start[:-1].copy()
    vacant = capacity.copy()
    waiting = np.arange(len(capacity)).astype(np.int32)
    queued = np.ones(len(capacity), dtype=np.uint8)
    head, size = 0, len(capacity)
    while size:
        f = waiting[head]
        head, size = (head + 1) % len(waiting), size - 1
        queued[f] = 0
        e, end, seats = cutoff[f], firm_start[f + 1], vacant[f]
        while seats and e < end:
            w, a = worker_at[e], application_of[e]
            e += 1
            if a < place[w]:
                if place[w] < worker_start[w + 1]:
                    left = firm_at[place[w]]
                    vacant[left] += 1
                    if not queued[left]:
                        queued[left] = 1
                        waiting[(head + size) % len(waiting)] = left
                        size += 1
                place[w] = a
                seats -= 1
        cutoff[f], vacant[f] = e, seats
    return place


@kernel
def first_unstable_firm(graph: Graph, capacity: Ints, place: Ints, firms: Ints) -> int:
    """The first of `firms` that is over capacity or in a blocking pair, or NOBODY.

    It reads the definition off the lists, and shares no state with the algorithms it checks.
    """
    for f in firms:
        load, wanted = 0, False
        for e in range(graph.firm_start[f], graph.firm_start[f + 1]):
            a, own = graph.application_of[e], place[graph.worker_at[e]]
            if wanted & (a == own):
                return int(f)
            load += a == own
            wanted |= a < own
        if load > capacity[f] or (wanted and load < capacity[f]):
            return int(f)
    return NOBODY
