"""The Boston mechanism, or immediate acceptance (Abdulkadiroglu and Sonmez, 2003)."""

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.engine.kernels.graph import Graph
from graphkit.model.types import Ints


@kernel
def accept_immediately(graph: Graph, capacity: Ints, round_of: Ints) -> Ints:
    """Return the `place` array that results if application `a` is made in round `round_of[a]`.

    The rounds start at 1 and rise along each list. In each, a firm accepts the best of that round's applicants
    while it has seats, and never takes an acceptance back.
    """
    place, vacant = graph.worker_start[1:].copy(), capacity.copy()
    next_application = graph.worker_start[:-1].copy()
    waiting, still_waiting = np.arange(len(place), dtype=np.int32), len(place)
    received = np.empty(len(place), dtype=np.int32)
    this_round = 0
    while still_waiting:
        this_round += 1
        applicants, still_waiting, count = still_waiting, 0, 0
        for w in waiting[:applicants]:
            a = next_application[w]
            if a >= place[w]:  # it has been accepted, or its list has run out
                continue
            waiting[still_waiting] = w
            still_waiting += 1
            if round_of[a] == this_round:
                next_application[w] += 1
                if vacant[graph.firm_at[a]]:
                    received[count] = graph.entry_of[a]
                    count += 1
        # Sorted entries run firm by firm, with each firm's best first.
        for e in np.sort(received[:count]):
            a = graph.application_of[e]
            if vacant[graph.firm_at[a]]:
                vacant[graph.firm_at[a]] -= 1
                place[graph.worker_at[e]] = a
    return place
