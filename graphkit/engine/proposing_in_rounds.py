"""Deferred acceptance where a firm keeps each worker who has fewer than its capacity strictly ahead.

All who are free propose at once, in rounds of array operations. A country takes a few dozen rounds, which is less time
than Numba takes to start. The price is that a chain in which each worker displaces just one
other takes a round a move, and a round reads the lists of the firms that it touches.

`tie_end[e]` is the entry after the last of entry `e`'s tie. With no ties this is plain deferred acceptance.
"""

import math

import numpy as np

from graphkit.engine.kernels.graph import Graph
from graphkit.model.lists import distinct, runs
from graphkit.model.types import Ints


class TooManyRoundsError(Exception):
    """The proposals had not ended in the rounds allowed."""


def workers_propose(graph: Graph, tie_end: Ints, capacity: Ints, most_rounds: float = math.inf) -> Ints:
    """Return the `place` array that the workers reach by proposing.

    A firm holds those before its cutoff who have proposed. Once it is full, the cutoff is the end of the tie that has
    its last seat.
    """
    place, list_end = graph.worker_start[:-1].copy(), graph.worker_start[1:]
    first_entry = graph.firm_start[:-1]
    cutoff = np.where(capacity > 0, graph.firm_start[1:], first_entry)
    has_proposed = np.zeros(len(tie_end), dtype=bool)
    free: Ints = np.flatnonzero(place < list_end).astype(np.int32)
    while len(free):
        most_rounds = _after_a_round(most_rounds)
        entry, firm = graph.entry_of[place[free]], graph.firm_at[place[free]]
        has_proposed[entry] = True
        is_past_cutoff = entry >= cutoff[firm]

        firms = distinct(firm[~is_past_cutoff])
        within_cutoff = runs(first_entry[firms], cutoff[firms] - first_entry[firms])
        held = within_cutoff[has_proposed[within_cutoff]]
        first_held = np.searchsorted(held, first_entry[firms])
        load = np.searchsorted(held, cutoff[firms]) - first_held
        is_full = load >= capacity[firms]
        in_last_seat = held[(first_held + capacity[firms] - 1)[is_full]]
        cutoff[firms[is_full]] = tie_end[in_last_seat]

        displaced = graph.worker_at[held[held >= np.repeat(cutoff[firms], load)]]
        refused: Ints = np.concatenate((free[is_past_cutoff], displaced))
        place[refused] += 1
        free = refused[place[refused] < list_end[refused]]
    return place


def firms_propose(graph: Graph, tie_end: Ints, capacity: Ints, most_rounds: float = math.inf) -> Ints:
    """Return the `place` array that the firms reach by proposing.

    A firm has made an offer to every entry before its cutoff. It makes one more for each free seat, and then to the
    rest of the last tie that it reached.
    """
    list_end, entries_end = graph.worker_start[1:], graph.firm_start[1:]
    place, cutoff = list_end.copy(), graph.firm_start[:-1].copy()
    room = capacity.astype(np.int64)
    firms = np.arange(len(capacity))
    while len(firms):
        most_rounds = _after_a_round(most_rounds)
        firms = firms[(room[firms] > 0) & (cutoff[firms] < entries_end[firms])]
        reached = tie_end[np.minimum(cutoff[firms] + room[firms], entries_end[firms]) - 1]
        offers = runs(cutoff[firms], reached - cutoff[firms])
        cutoff[firms] = reached

        # Each worker with a new offer gives up what it holds, and takes the best that it has had.
        workers = distinct(graph.worker_at[offers])
        given_up = graph.firm_at[place[workers[place[workers] < list_end[workers]]]]
        np.minimum.at(place, graph.worker_at[offers], graph.application_of[offers])
        np.add.at(room, given_up, 1)
        np.subtract.at(room, graph.firm_at[place[workers]], 1)
        firms = distinct(firms, given_up)
    return place


def _after_a_round(rounds_left: float) -> float:
    if rounds_left < 1:
        raise TooManyRoundsError
    return rounds_left - 1
