"""Rule out the places that no stable part of an allocation can give, however the ties fall."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import costing, step
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import NOBODY, UNLISTED, Ints


class Options(NamedTuple):
    """Where each worker may end: at a `possible` application, or nowhere if `worst` is its list's end."""

    possible: NDArray[np.bool_]
    best: Ints
    worst: Ints


@step
def _confine(graph: Graph, options: Options, unread: NDArray[np.bool_], w: int, best: int, worst: int) -> bool:
    """Keep the worker's options from `best` to `worst`, and say whether any is left."""
    first, end = graph.worker_start[w], graph.worker_start[w + 1]
    for a in range(first, end):
        options.possible[a] &= best <= a <= worst
        unread[graph.firm_at[a]] = True
    while best < end and not options.possible[best]:
        best += 1
    while best <= worst < end and not options.possible[worst]:
        worst -= 1
    options.best[w], options.worst[w] = best, worst
    return best <= worst


@step
def _read_list(
    graph: Graph, tier: Ints, options: Options, unread: NDArray[np.bool_], f: int, fewest: int, most: int
) -> bool:
    """Draw what follows from one firm's list. Counts that go stale meanwhile err on the safe side."""
    first, end = graph.firm_start[f], graph.firm_start[f + 1]
    first_wanting, last_sure, sure = UNLISTED, NOBODY, 0
    for e in range(first, end):
        a, w = graph.application_of[e], graph.worker_at[e]
        if a < options.best[w]:
            first_wanting = min(first_wanting, int(tier[e]))
        elif options.best[w] == a == options.worst[w]:
            last_sure, sure = int(tier[e]), sure + 1
    if sure > most:
        return False
    # `taken`: the seats gone if anyone of this tie has one. `rivals`: those as good who may have one.
    taken, rivals, tie = sure, 0, int(first)
    while tie < end:
        next_tie = tie
        while next_tie < end and tier[next_tie] == tier[tie]:
            rivals += int(options.possible[graph.application_of[next_tie]])
            next_tie += 1
        taken_after = taken
        for e in range(tie, next_tie):
            a, w = graph.application_of[e], graph.worker_at[e]
            best, worst = options.best[w], options.worst[w]
            taken_after += int(a <= best and a < worst)
            if a < worst and (tier[e] < last_sure or rivals - int(options.possible[a]) < fewest):
                if not _confine(graph, options, unread, w, best, a):
                    return False
            elif options.possible[a] and best < worst and (tier[e] > first_wanting or taken >= most):
                options.possible[a] = False
                _confine(graph, options, unread, w, best, worst)
        taken, tie = taken_after, next_tie
    return True


@costing(lambda graph, *_: 12 * len(graph.firm_at))
def narrow(graph: Graph, tier: Ints, options: Options, fewest: NDArray[np.int64], most: NDArray[np.int64]) -> int:
    """Narrow `options`, given the range of each firm's capacity. Returns a firm that nothing suits, or NOBODY.

    A worker cannot be left wanting a firm that holds someone lower or has room, and a firm cannot hold a
    worker if it refuses a better one or has no seat left.
    """
    unread = np.ones(len(fewest), dtype=np.bool_)
    reading = True
    while reading:
        reading = False
        for f in range(len(fewest)):
            if unread[f]:
                unread[f], reading = False, True
                if not _read_list(graph, tier, options, unread, f, fewest[f], most[f]):
                    return f
    return NOBODY
