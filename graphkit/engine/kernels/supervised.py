"""Stable matchings when supervisors cap several firms, each in linear time.

The two algorithms are those of Abraham, Irving and Manlove, "Two algorithms for the Student-Project
Allocation problem" (2007).
"""

from typing import NamedTuple

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import NOBODY, Ints


class Supervision(NamedTuple):
    """A *standing* is a worker's position on a supervisor's list. Firms' lists are in the order of standings."""

    supervisor_of: Ints
    capacity: Ints
    standing_start: Ints
    """By supervisor."""
    standing_of: Ints
    """By application."""
    wish_start: Ints
    """By standing: where `wishes` has that worker's applications to that supervisor, best first."""
    wishes: Ints


@kernel
def workers_propose_to_supervisors(graph: Graph, capacity: Ints, supervision: Supervision) -> Ints:
    """The stable matching that every worker likes best, as each worker's `place`. `capacity` is by firm.

    Each worker goes down its list until it is held. If that overfills the firm, or else its supervisor, the worst
    worker there is rejected, and goes on down its own list at once.

    Between proposals nobody is over capacity, and whoever is full has its cutoff just past its worst worker. Cutoffs
    only tighten, and no stable matching has a pair that is past one, so each application is tried at most once.
    """
    place = graph.worker_start[1:].copy()
    firm_room, supervisor_room = capacity.copy(), supervision.capacity.copy()
    firm_cutoff, supervisor_cutoff = graph.firm_start[1:].copy(), supervision.standing_start[1:].copy()
    held = np.full(len(supervision.wish_start), NOBODY, dtype=np.int32)  # By standing: the application that is held.
    for first in range(len(place)):
        w, a = first, int(graph.worker_start[first])
        while a < graph.worker_start[w + 1]:
            f, standing = graph.firm_at[a], supervision.standing_of[a]
            s = supervision.supervisor_of[f]
            shut = capacity[f] == 0 or supervision.capacity[s] == 0
            if shut or graph.entry_of[a] >= firm_cutoff[f] or standing >= supervisor_cutoff[s]:
                a += 1
                continue
            place[w], held[standing] = a, a
            firm_room[f] -= 1
            supervisor_room[s] -= 1
            rejected = NOBODY
            if firm_room[f] < 0:
                rejected = int(graph.application_of[firm_cutoff[f] - 1])
            elif supervisor_room[s] < 0:
                rejected = int(held[supervisor_cutoff[s] - 1])
            if rejected != NOBODY:
                w = int(graph.worker_at[graph.entry_of[rejected]])
                place[w], held[supervision.standing_of[rejected]] = graph.worker_start[w + 1], NOBODY
                firm_room[graph.firm_at[rejected]] += 1
                supervisor_room[s] += 1
            # Bring the cutoffs of a full firm and a full supervisor up to just past their worst workers.
            while firm_room[f] == 0:
                worst = graph.application_of[firm_cutoff[f] - 1]
                if held[supervision.standing_of[worst]] == worst:
                    break
                firm_cutoff[f] -= 1
            while supervisor_room[s] == 0 and held[supervisor_cutoff[s] - 1] == NOBODY:
                supervisor_cutoff[s] -= 1
            if rejected == NOBODY:
                break
            a = rejected + 1
    return place


@kernel
def supervisors_propose(graph: Graph, capacity: Ints, supervision: Supervision) -> Ints:
    """The stable matching that every worker likes least, as each worker's `place`. `capacity` is by firm.

    Each supervisor with room goes down its list, and offers each worker the best of its firms that has room.

    Nobody whom a supervisor has passed would rather be at one of its firms that has room. A move frees a seat that may
    break this, so that seat is offered at once, and so on down the chain. Workers only ever move up their lists.
    """
    place = graph.worker_start[1:].copy()
    firm_room, supervisor_room = capacity.copy(), supervision.capacity.copy()
    next_entry, next_standing = graph.firm_start[:-1].copy(), supervision.standing_start[:-1].copy()
    waiting = np.arange(len(supervisor_room), dtype=np.int32)
    queued, size = np.ones(len(waiting), dtype=np.uint8), len(waiting)
    while size:
        s = waiting[size - 1]
        standing = next_standing[s]
        if supervisor_room[s] == 0 or standing == supervision.standing_start[s + 1]:
            queued[s], size = 0, size - 1
            continue
        next_standing[s] += 1
        offer = NOBODY
        for wish in range(supervision.wish_start[standing], supervision.wish_start[standing + 1]):
            if firm_room[graph.firm_at[supervision.wishes[wish]]]:
                offer = int(supervision.wishes[wish])
                break
        while offer != NOBODY and offer < place[graph.worker_at[graph.entry_of[offer]]]:
            w, f = graph.worker_at[graph.entry_of[offer]], graph.firm_at[offer]
            before, place[w] = place[w], offer
            firm_room[f] -= 1
            supervisor_room[supervision.supervisor_of[f]] -= 1
            if before == graph.worker_start[w + 1]:
                break
            # The seat that was left goes to the firm's best applicant who was passed and would rather have it.
            f, offer = graph.firm_at[before], NOBODY
            s = supervision.supervisor_of[f]
            firm_room[f] += 1
            supervisor_room[s] += 1
            if not queued[s]:
                queued[s], waiting[size], size = 1, s, size + 1
            while offer == NOBODY and next_entry[f] < graph.firm_start[f + 1]:
                a = graph.application_of[next_entry[f]]
                if supervision.standing_of[a] >= next_standing[s]:
                    break
                if a < place[graph.worker_at[next_entry[f]]]:
                    offer = int(a)
                next_entry[f] += 1
    return place
