"""Hold an allocation against the lists as submitted, where ties never block."""

from typing import NamedTuple

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.model.types import NOBODY, UNLISTED, Ints

# The rows of the counts that `find_blocking` returns.
_WAITING = 0
_ENVY = 1
_VACANCY = 2


class ListArrays(NamedTuple):
    """The arrays of a `Lists`."""

    start: Ints
    partner: Ints
    rank: Ints


@kernel
def worst_held(firm_of: Ints, rank_there: Ints, firms: int) -> tuple[Ints, Ints]:
    """The worst worker that each firm holds, given each worker's firm and that firm's rank of it.

    Returns two arrays by firm: the rank, which is 0 if it holds nobody, and the worker, which is then NOBODY. Of
    workers who tie for worst, the first is given. Pools or supervisors may stand in for the firms.
    """
    worst_rank, worst_worker = np.zeros(firms, dtype=np.int32), np.full(firms, NOBODY, dtype=np.int32)
    for w in range(len(firm_of)):
        if firm_of[w] != NOBODY and rank_there[w] > worst_rank[firm_of[w]]:
            worst_rank[firm_of[w]], worst_worker[firm_of[w]] = rank_there[w], w
    return worst_rank, worst_worker


@kernel
def find_blocking(
    workers: ListArrays, firms: ListArrays, mirror: Ints, own_rank: Ints, worst_rank: Ints, room: Ints
) -> tuple[Ints, Ints]:
    """Every pair in which the worker strictly prefers the firm, and the firm has room or holds someone strictly worse.

    `own_rank` is each worker's rank of its firm. `worst_rank`, from `worst_held`, and `room` are by firm. Returns the
    pairs as entries of the workers' lists, in rising order, and three rows of counts by firm: the listed workers who
    would rather be there, the envy pairs, and the vacancy pairs. Each blocking pair is in exactly one of the last two.
    """
    blocking, pairs = np.empty(len(mirror), dtype=np.int32), 0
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
                counts[_WAITING, f] += 1
                is_envy = mirror[i] < envy_before[f]
                if is_envy or room[f] > 0:
                    counts[_ENVY if is_envy else _VACANCY, f] += 1
                    blocking[pairs] = i
                    pairs += 1
            i += 1
    return blocking[:pairs].copy(), counts
