"""Hold an allocation against the lists as submitted, where ties never block."""

from typing import NamedTuple

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.model.types import NOBODY, UNLISTED, Ints


class ListArrays(NamedTuple):
    """The arrays of a `Lists`."""

    start: Ints
    partner: Ints
    rank: Ints


@kernel
def partner_ranks(workers: ListArrays, firms: ListArrays, mirror: Ints, firm_of: Ints) -> tuple[Ints, Ints]:
    """By worker: its rank of its firm, and that firm's rank of it. UNLISTED where there is none."""
    own_rank = np.full(len(firm_of), UNLISTED, dtype=np.int32)
    rank_there = np.full(len(firm_of), UNLISTED, dtype=np.int32)
    placed_off_list = False
    for w in range(len(firm_of)):
        if firm_of[w] != NOBODY:
            i = workers.start[w]
            while i < workers.start[w + 1] and workers.partner[i] != firm_of[w]:
                i += 1
            if i == workers.start[w + 1]:
                placed_off_list = True
                continue
            own_rank[w] = workers.rank[i]
            if mirror[i] != NOBODY:
                rank_there[w] = firms.rank[mirror[i]]
    if placed_off_list:  # the firm may still list such a worker, and no mirror leads there
        for f in range(len(firms.start) - 1):
            for j in range(firms.start[f], firms.start[f + 1]):
                if firm_of[firms.partner[j]] == f:
                    rank_there[firms.partner[j]] = firms.rank[j]
    return own_rank, rank_there


@kernel
def worst_held(firm_of: Ints, rank_there: Ints, firms: int) -> tuple[Ints, Ints]:
    """By firm: its rank of the worst worker it holds (0 if none), and that worker."""
    worst_rank, worst_worker = np.zeros(firms, dtype=np.int32), np.full(firms, NOBODY, dtype=np.int32)
    for w in range(len(firm_of)):
        if firm_of[w] != NOBODY and rank_there[w] > worst_rank[firm_of[w]]:
            worst_rank[firm_of[w]], worst_worker[firm_of[w]] = rank_there[w], w
    return worst_rank, worst_worker


@kernel
def find_blocking(
    workers: ListArrays, firms: ListArrays, mirror: Ints, own_rank: Ints, worst_rank: Ints, room: Ints
) -> tuple[Ints, Ints]:
    """The blocking pairs as entries of the workers' lists, and rows of counts by firm.

    The rows: listed workers who would rather be there, envy pairs, and vacancy pairs.
    """
    blocking, found = np.empty(len(mirror), dtype=np.int32), 0
    counts = np.zeros((3, len(room)), dtype=np.int32)
    # A rank is better than the worst held exactly if its entry stands before that worker's tie.
    envy_before = firms.start[1:].copy()
    for f in range(len(room)):
        if worst_rank[f] != UNLISTED:
            envy_before[f] = firms.start[f] + worst_rank[f] - 1
    for w in range(len(own_rank)):
        i = workers.start[w]
        while i < workers.start[w + 1] and workers.rank[i] < own_rank[w]:
            if mirror[i] != NOBODY:
                f = workers.partner[i]
                counts[0, f] += 1
                if mirror[i] < envy_before[f] or room[f] > 0:
                    counts[1 if mirror[i] < envy_before[f] else 2, f] += 1
                    blocking[found] = i
                    found += 1
            i += 1
    return blocking[:found].copy(), counts
