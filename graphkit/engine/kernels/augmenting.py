"""How much more can be sent through a network, by depth-first searches for augmenting paths."""

import numpy as np

from graphkit.engine.compiling.jit import kernel
from graphkit.model.types import Ints


@kernel
def count_augmenting_paths(start: Ints, head: Ints, twin: Ints, room: Ints, sources: Ints) -> int:
    """Return how many of the `sources` can each send one more unit to the last node. It changes `room`.

    Node `n` has the arcs `start[n]:start[n + 1]`, and the `twin` of an arc runs the other way. A pass gives up each
    arc at most once, and the passes end when one finds no path.
    """
    sink = len(start) - 2
    has_sent = np.zeros(len(sources), dtype=np.bool_)
    on_path = np.zeros(sink + 1, dtype=np.bool_)
    path = np.empty(sink + 1, dtype=np.int32)
    found, found_before = 0, -1
    while found > found_before:
        found_before = found
        next_arc = start[:-1].copy()
        for i in range(len(sources)):
            if has_sent[i]:
                continue
            node, depth = sources[i], 0
            while node != sink and depth >= 0:
                on_path[node] = True
                arc = next_arc[node]
                if arc == start[node + 1]:
                    on_path[node] = False
                    depth -= 1
                    if depth >= 0:
                        node = head[twin[path[depth]]]
                elif room[arc] and not on_path[head[arc]] and next_arc[head[arc]] < start[head[arc] + 1]:
                    path[depth] = arc
                    depth += 1
                    node = head[arc]
                else:
                    next_arc[node] += 1
            if node == sink:
                has_sent[i] = True
                found += 1
                for used in path[:depth]:
                    room[used] -= 1
                    room[twin[used]] += 1
                    on_path[head[twin[used]]] = False
    return found
