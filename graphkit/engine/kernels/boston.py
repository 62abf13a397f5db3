"""The Boston mechanism, or immediate acceptance (Abdulkadiroglu and Sonmez, 2003)."""

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints


@kernel
def accept_immediately(graph: Graph, capacity: Ints, turn: Ints) -> Ints:
    """Application `a` is made in round `turn[a]`, which rises along each list. Acceptances are final."""
    place, vacant = graph.worker_start[1:].copy(), capacity.copy()
    asks = graph.worker_start[:-1].copy()
    waiting, still_waiting = np.arange(len(place), dtype=np.int32), len(place)
    asked = np.empty(len(place), dtype=np.int32)
    this_turn = 0
    while still_waiting:
        this_turn += 1
        askers, still_waiting, heard = still_waiting, 0, 0
        for w in waiting[:askers]:
            a = asks[w]
            if a >= place[w]:
                continue
            waiting[still_waiting] = w
            still_waiting += 1
            if turn[a] == this_turn:
                asks[w] += 1
                if vacant[graph.firm_at[a]]:
                    asked[heard] = graph.entry_of[a]
                    heard += 1
        for e in np.sort(asked[:heard]):
            a = graph.application_of[e]
            if vacant[graph.firm_at[a]]:
                vacant[graph.firm_at[a]] -= 1
                place[graph.worker_at[e]] = a
    return place
