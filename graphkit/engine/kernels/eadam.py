"""Kesten's efficiency-adjusted deferred acceptance (2010), with everyone consenting.

Kesten runs deferred acceptance again for each worker who consents. Faenza and Zhang ("Legal assignments
and fast EADAM with consent") reach the same matching in linear time, by rotating along one path.
"""

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints

_OFF_PATH, _ON_PATH, _UNWANTED = 0, 1, 2


@kernel
def adjust_for_efficiency(graph: Graph, worker_optimal: Ints) -> Ints:
    """Improve the worker-optimal `place` array, and return the result. Workers only move up, and no load changes.

    Each firm points at the best worker who wants it and can still move, and so at the firm that holds that worker.
    `path` is a run of firms, each pointing at the next. When it closes a cycle, the workers pointed at all move.
    Whoever is unmatched, or at a firm that points nowhere, never will.
    """
    place, points_at = worker_optimal.copy(), graph.firm_start[:-1].copy()
    status = np.zeros(len(points_at), dtype=np.uint8)
    path = np.empty(len(points_at), dtype=np.int32)
    for first in range(len(points_at)):
        length = 0
        while status[first] != _UNWANTED:
            if not length:
                path[0], status[first], length = first, _ON_PATH, 1
            f = path[length - 1]
            e, end, holder = points_at[f], graph.firm_start[f + 1], f
            # Move the pointer on to the first worker who wants this firm and can still move.
            while e < end:
                w = graph.worker_at[e]
                if graph.application_of[e] < place[w] < graph.worker_start[w + 1]:
                    holder = graph.firm_at[place[w]]
                    if status[holder] != _UNWANTED:
                        break
                e += 1
            points_at[f] = e
            if e == end:
                status[f] = _UNWANTED
                length -= 1
            elif status[holder] == _OFF_PATH:
                path[length], status[holder] = holder, _ON_PATH
                length += 1
            else:
                # The path from `holder` to its end is a cycle. Each firm on it takes the worker that it points at.
                while status[holder] == _ON_PATH:
                    length -= 1
                    status[path[length]] = _OFF_PATH
                    e = points_at[path[length]]
                    place[graph.worker_at[e]] = graph.application_of[e]
    return place
