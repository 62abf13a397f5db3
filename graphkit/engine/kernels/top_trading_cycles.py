"""Top trading cycles for school choice (Abdulkadiroglu and Sonmez, 2003), in linear time."""

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints

_OFF_PATH, _ON_PATH, _GONE = 0, 1, 2


@kernel
def trade_in_cycles(graph: Graph, capacity: Ints, list_start: Ints, listed: Ints) -> Ints:
    """Return the `place` array of top trading cycles.

    `listed` holds the firms' whole lists, each from its `list_start`, because a worker may trade a priority at a
    firm that it does not want. A worker points at its best firm with a vacant seat, and a firm at its best worker
    who is not gone. `path` is a run of workers, each of whose firm points at the next.
    """
    place, vacant = graph.worker_start[:-1].copy(), capacity.copy()
    points_at = list_start[:-1].copy()
    status = np.zeros(len(place), dtype=np.uint8)
    path = np.empty(len(place), dtype=np.int32)
    for first in range(len(place)):
        if status[first] == _GONE:
            continue
        path[0], status[first], length = first, _ON_PATH, 1
        while length:
            w = path[length - 1]
            a, end = place[w], graph.worker_start[w + 1]
            while a < end and not vacant[graph.firm_at[a]]:
                a += 1
            place[w] = a
            if a == end:
                status[w] = _GONE
                length -= 1
                continue
            f = graph.firm_at[a]
            while status[listed[points_at[f]]] == _GONE:  # it lists w, so this ends
                points_at[f] += 1
            favourite = listed[points_at[f]]
            if status[favourite] == _OFF_PATH:
                path[length], status[favourite] = favourite, _ON_PATH
                length += 1
                continue
            # The path from `favourite` to its end is a cycle. Each worker on it takes the seat that it points at.
            while status[favourite] != _GONE:
                length -= 1
                status[path[length]] = _GONE
                vacant[graph.firm_at[place[path[length]]]] -= 1
    return place
