"""The closed set of greatest gain, by a minimum cut (Picard, 1976)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphkit.model.errors import SelfCheckError


class BestClosures(NamedTuple):
    """Of all the best sets, the smallest and the largest, as flags by node."""

    smallest: NDArray[np.bool_]
    largest: NDArray[np.bool_]
    gain: int


def best_closures(gains: NDArray[Any], tails: NDArray[Any], heads: NDArray[Any]) -> BestClosures:
    """A set is closed if it holds each arc's head whenever it holds its tail."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    source, sink = len(gains), len(gains) + 1
    gaining, losing = np.flatnonzero(gains > 0), np.flatnonzero(gains < 0)
    unbreakable = int(-gains[losing].sum()) + 1  # more than any flow
    flow: Any = SimpleMaxFlow()
    flow.add_arcs_with_capacity(tails, heads, np.full(len(tails), unbreakable))
    flow.add_arcs_with_capacity(np.full(len(gaining), source), gaining, np.minimum(gains[gaining], unbreakable))
    flow.add_arcs_with_capacity(losing, np.full(len(losing), sink), -gains[losing])
    flow.add_arc_with_capacity(source, sink, 0)
    if flow.solve(source, sink) != flow.OPTIMAL:
        raise SelfCheckError("the minimum cut was not found")
    smallest, largest = np.zeros(sink + 1, dtype=bool), np.ones(sink + 1, dtype=bool)
    smallest[flow.get_source_side_min_cut()] = True
    largest[flow.get_sink_side_min_cut()] = False
    return BestClosures(smallest[:source], largest[:source], sum(gains[gaining].tolist()) - flow.optimal_flow())
