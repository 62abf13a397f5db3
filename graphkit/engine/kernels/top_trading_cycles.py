"""Top trading cycles for school choice (Abdulkadiroglu and Sonmez, 2003), in linear time."""

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints

_OFF_PATH, _ON_PATH, _GONE = 0, 1, 2


@kernel
def trade_in_cycles(graph: Graph, capacity: Ints, list_start: Ints, listed: Ints) -> Ints:
    """`listed` holds the firms' whole lists: a worker may trade a priority at a firm that it does not want."""
    place, vacant = graph.worker_start[:-1].copy(), capacity.copy()
    points_at = list_start[:-1].copy()
    state = np.zeros(len(place), dtype=np.uint8)
    path = np.empty(len(place), dtype=np.int32)
    for first in range(len(place)):
        if state[first] == _GONE:
            continue
        path[0], state[first], length = first, _ON_PATH, 1
        while length:
            w = path[length - 1]
            a, end = place[w], graph.worker_start[w + 1]
            while a < end and not vacant[graph.firm_at[a]]:
                a += 1
            place[w] = a
            if a == end:
                state[w] = _GONE
                length -= 1
                continue
            f = graph.firm_at[a]
            while state[listed[points_at[f]]] == _GONE:  # it lists w, so this ends
                points_at[f] += 1
            favourite = listed[points_at[f]]
            if state[favourite] == _OFF_PATH:
                path[length], state[favourite] = favourite, _ON_PATH
                length += 1
                continue
            while state[favourite] != _GONE:
                length -= 1
                state[path[length]] = _GONE
                vacant[graph.firm_at[place[path[length]]]] -= 1
    return place
