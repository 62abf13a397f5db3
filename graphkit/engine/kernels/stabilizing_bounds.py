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
def _what_is_sure(graph: Graph, tier: Ints, options: Options, f: int) -> tuple[int, int, int]:
    """The tier of the best worker sure to want `f`, that of the worst sure to be there, and how many are sure to be."""
    first_wanting, last_sure, sure = UNLISTED, NOBODY, 0
    for e in range(graph.firm_start[f], graph.firm_start[f + 1]):
        a, w = graph.application_of[e], graph.worker_at[e]
        if a < options.best[w]:
            first_wanting = min(first_wanting, int(tier[e]))
        elif options.best[w] == a == options.worst[w]:
            last_sure = int(tier[e])
            sure += 1
    return first_wanting, last_sure, sure


@step
def _read_list(
    graph: Graph, tier: Ints, options: Options, unread: NDArray[np.bool_], f: int, fewest: int, most: int
) -> bool:
    """Draw what follows from one firm's list, tie by tie, and say whether the firm can still be stable.

    The counts may go stale as options are ruled out, but they then err on the safe side.
    """
    first_wanting, last_sure, sure = _what_is_sure(graph, tier, options, f)
    if sure > most:
        return False
    taken = sure  # the seats that are gone if anyone of this tie has one
    contenders = 0  # the workers of this tie or a better one who may have a seat
    tie_start, end = int(graph.firm_start[f]), graph.firm_start[f + 1]
    while tie_start < end:
        tie_end = tie_start
        while tie_end < end and tier[tie_end] == tier[tie_start]:
            contenders += int(options.possible[graph.application_of[tie_end]])
            tie_end += 1
        taken_after = taken
        for e in range(tie_start, tie_end):
            a, w = graph.application_of[e], graph.worker_at[e]
            best, worst = options.best[w], options.worst[w]
            if a <= best and a < worst:
                taken_after += 1
            if a < worst and (tier[e] < last_sure or contenders - int(options.possible[a]) < fewest):
                # The firm has someone lower or a spare seat, so the worker can end no lower than here.
                if not _confine(graph, options, unread, w, best, a):
                    return False
            elif options.possible[a] and best < worst and (tier[e] > first_wanting or taken >= most):
                # The firm refuses someone better or has no seat left, so the worker cannot be here.
                options.possible[a] = False
                _confine(graph, options, unread, w, best, worst)
        taken, tie_start = taken_after, tie_end
    return True


@costing(lambda graph, *_: 12 * len(graph.firm_at))
def narrow(graph: Graph, tier: Ints, options: Options, fewest: NDArray[np.int64], most: NDArray[np.int64]) -> int:
    """Narrow `options` in place, given that each firm's capacity is from `fewest` to `most`.

    A worker cannot be left wanting a firm that holds someone lower or has room, and a firm cannot hold a worker if
    it refuses a better one or has no seat left. No option that a stable solution uses is ever removed. A firm's
    list is read again whenever one of its workers has been confined.

    `tier` ranks the entries, and is equal within a tie. Returns a firm that nothing suits, or NOBODY.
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
