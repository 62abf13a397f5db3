"""Deferred acceptance from nothing (Gale and Shapley, 1962), and the check of its result.

These are the hottest loops, so each is one function with no steps. Every question starts with them, so until they are
compiled they leave a large market to array operations.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from graphkit.engine import proposing_in_rounds
from graphkit.engine.compiling.jit import until_compiled
from graphkit.engine.kernels.graph import Graph
from graphkit.model.lists import runs
from graphkit.model.types import NOBODY, Ints

_MOST_ROUNDS = 2_000


def _in_rounds(propose: Callable[[Graph, Ints, Ints, float], Ints], graph: Graph, capacity: Ints) -> Ints | None:
    """None if there are long chains, which the loop follows sooner."""
    next_entry = np.arange(1, len(graph.worker_at) + 1, dtype=np.int32)
    try:
        return propose(graph, next_entry, capacity, _MOST_ROUNDS)
    except proposing_in_rounds.TooManyRoundsError:
        return None


def _nobody_if_all_stable(graph: Graph, capacity: Ints, place: Ints, firms: Ints) -> int | None:
    """None leaves it to the loop to name the first firm at fault."""
    entries = runs(graph.firm_start[firms], np.diff(graph.firm_start)[firms])
    application, own = graph.application_of[entries], place[graph.worker_at[entries]]
    is_held, is_wanted = application == own, application < own
    held_at = graph.firm_at[application[is_held]]
    first_wanted = np.full(len(capacity), len(graph.worker_at), dtype=np.int32)
    np.minimum.at(first_wanted, graph.firm_at[application[is_wanted]], entries[is_wanted])
    room = (capacity - np.bincount(held_at, minlength=len(capacity)))[firms]
    wastes_a_seat = (room > 0) & (first_wanted[firms] < len(graph.worker_at))
    if (room < 0).any() or wastes_a_seat.any() or (entries[is_held] > first_wanted[held_at]).any():
        return None
    return NOBODY


@until_compiled(partial(_in_rounds, proposing_in_rounds.workers_propose))
def workers_propose(graph: Graph, capacity: Ints) -> Ints:
    """Return the `place` array of the worker-optimal stable matching under these capacities.

    A firm holds exactly the accepted entries that stand before its cutoff. Cutoffs only move up the lists, so a
    worker who has passed a firm never needs to ask it again, and the time is linear.
    """
    # Unsigned indices spare the compiled loop a test for a negative index at every read.
    worker_start, firm_at = graph.worker_start.view(np.uint32), graph.firm_at.view(np.uint32)
    entry_of, worker_at, application_of = graph.entry_of.view(np.uint32), graph.worker_at, graph.application_of
    place = graph.worker_start[1:].copy()
    cutoff = graph.firm_start[1:].astype(np.uint32)
    vacant = capacity.copy()
    accepted = np.zeros(len(worker_at), dtype=np.uint8)
    # Proposing in rounds keeps each worker's memory reads independent of the last worker's.
    waiting = np.arange(len(place), dtype=np.uint32)
    next_application = worker_start[:-1].copy()
    still_waiting = len(place)
    while still_waiting:
        proposers, still_waiting = still_waiting, 0
        for i in range(proposers):
            w = waiting[i]
            a, end = next_application[i], worker_start[w + 1]
            while a < end and entry_of[a] >= cutoff[firm_at[a]]:
                a += 1
            place[w] = a
            if a == end:
                continue
            f = firm_at[a]
            accepted[entry_of[a]] = 1
            if vacant[f]:
                vacant[f] -= 1
                continue
            # The firm is overfull, so its cutoff moves up to shut out the worst that it holds.
            worst = cutoff[f] - 1
            while not accepted[worst]:
                worst -= 1
            cutoff[f] = worst
            waiting[still_waiting] = worst
            still_waiting += 1
        # So far `waiting` holds the rejected entries. Their workers propose in the next round.
        for i in range(still_waiting):
            rejected = waiting[i]
            waiting[i] = worker_at[rejected]
            next_application[i] = application_of[rejected] + 1
    return place


@until_compiled(partial(_in_rounds, proposing_in_rounds.firms_propose))
def firms_propose(graph: Graph, capacity: Ints) -> Ints:
    """Return the `place` array of the firm-optimal stable matching under these capacities.

    A firm has made an offer to every entry before its cutoff, and each worker holds the best offer so far. A firm
    that has a vacant seat and someone left to ask is in the queue, or is making offers.
    """
    worker_start, firm_at, _, firm_start, worker_at, application_of = graph
    place = worker_start[1:].copy()
    cutoff = firm_start[:-1].copy()
    vacant = capacity.copy()
    # The queue is a ring, in which each firm stands at most once.
    queue = np.arange(len(capacity)).astype(np.int32)
    queued = np.ones(len(capacity), dtype=np.uint8)
    head, queue_length = 0, len(capacity)
    while queue_length:
        f = queue[head]
        head, queue_length = (head + 1) % len(queue), queue_length - 1
        queued[f] = 0
        e, end, seats = cutoff[f], firm_start[f + 1], vacant[f]
        while seats and e < end:
            w, a = worker_at[e], application_of[e]
            e += 1
            if a < place[w]:
                if place[w] < worker_start[w + 1]:
                    deserted = firm_at[place[w]]
                    vacant[deserted] += 1
                    if not queued[deserted]:
                        queued[deserted] = 1
                        queue[(head + queue_length) % len(queue)] = deserted
                        queue_length += 1
                place[w] = a
                seats -= 1
        cutoff[f], vacant[f] = e, seats
    return place


@until_compiled(_nobody_if_all_stable)
def first_unstable_firm(graph: Graph, capacity: Ints, place: Ints, firms: Ints) -> int:
    """Return the first of `firms` that is over capacity or in a blocking pair under `place`, or NOBODY.

    It reads the definition off the lists, and shares no state with the algorithms it checks. A firm blocks if a
    worker wants it, and it holds someone lower or has a vacant seat.
    """
    for f in firms:
        load, wanted = 0, False
        for e in range(graph.firm_start[f], graph.firm_start[f + 1]):
            a, own = graph.application_of[e], place[graph.worker_at[e]]
            # Arithmetic in place of `if` spares the compiled loop branches that cannot be predicted.
            if wanted & (a == own):
                return int(f)
            load += a == own
            wanted |= a < own
        if load > capacity[f] or (wanted and load < capacity[f]):
            return int(f)
    return NOBODY
