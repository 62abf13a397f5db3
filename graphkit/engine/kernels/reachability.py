"""Reachability in a graph given as two arrays of arc ends."""

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.compiling.jit import kernel
from graphkit.model.types import NOBODY, Ints


@kernel
def reachable(tails: Ints, heads: Ints, sources: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Flag the nodes that some flagged source leads to, along arcs from `tails[i]` to `heads[i]`.

    The sources count as reached. A node goes on the stack once, when it is first reached, so the time is linear.
    """
    # The arcs that leave each node form a linked list.
    first_arc = np.full(len(sources), NOBODY, dtype=np.int32)
    next_arc = np.empty(len(tails), dtype=np.int32)
    for arc in range(len(tails)):
        next_arc[arc] = first_arc[tails[arc]]
        first_arc[tails[arc]] = arc
    reached = sources.copy()
    stack, size = np.empty(len(sources), dtype=np.int32), 0
    for node in range(len(sources)):
        if sources[node]:
            stack[size] = node
            size += 1
    while size:
        size -= 1
        arc = int(first_arc[stack[size]])
        while arc != NOBODY:
            if not reached[heads[arc]]:
                reached[heads[arc]] = True
                stack[size] = heads[arc]
                size += 1
            arc = int(next_arc[arc])
    return reached
