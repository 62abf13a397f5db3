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
    """Each firm points at the best worker who wants it and can still move, and so at that worker's firm.

    Around a cycle, they all move. Whoever is unmatched, or at a firm that points nowhere, never will.
    """
    place, points_at = worker_optimal.copy(), graph.firm_start[:-1].copy()
    state = np.zeros(len(points_at), dtype=np.uint8)
    path = np.empty(len(points_at), dtype=np.int32)
    for first in range(len(points_at)):
        length = 0
        while state[first] != _UNWANTED:
            if not length:
                path[0], state[first], length = first, _ON_PATH, 1
            f = path[length - 1]
            e, end, left = points_at[f], graph.firm_start[f + 1], f
            while e < end:
                w = graph.worker_at[e]
                if graph.application_of[e] < place[w] < graph.worker_start[w + 1]:
                    left = graph.firm_at[place[w]]
                    if state[left] != _UNWANTED:
                        break
                e += 1
            points_at[f] = e
            if e == end:
                state[f] = _UNWANTED
                length -= 1
            elif state[left] == _OFF_PATH:
                path[length], state[left] = left, _ON_PATH
                length += 1
            else:
                while state[left] == _ON_PATH:
                    length -= 1
                    state[path[length]], e = _OFF_PATH, points_at[path[length]]
                    place[graph.worker_at[e]] = graph.application_of[e]
    return place
