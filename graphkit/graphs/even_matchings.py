"""The stable matchings that treat the two sides most evenly; of several, the best for the workers.

Each takes the rotation poset and the graph whose ranks count, and gives the matching with its score.
"""

from bisect import bisect_left

import networkx as nx

from graphkit.graphs.closures import closure, heaviest_closure
from graphkit.graphs.pairs import DiGraph, Graph, Node, Placed
from graphkit.graphs.rotations import after_rotations


def egalitarian(poset: DiGraph, graph: Graph) -> tuple[Placed, int]:
    """The least sum of both sides' ranks (Irving, Leather and Gusfield, 1987)."""
    added = {
        r: sum(sum(_ranks(graph, w, joined)) - sum(_ranks(graph, w, left)) for w, left, joined in moves)
        for r, moves in nx.get_node_attributes(poset, "moves").items()
    }
    # To leave a rotation out is to leave out its descendants, and saves what they would have added.
    placed = after_rotations(poset, set(poset) - heaviest_closure(poset, added))
    return placed, sum(sum(_ranks(graph, w, f)) for w, f in placed.items())


def min_regret(poset: DiGraph, graph: Graph) -> tuple[Placed, int]:
    """The least worst rank on either side."""

    def aiming_at(bound: int) -> tuple[Placed, int]:
        """Rotations only cost the workers, so make just those that rid the firms of ranks past the bound."""
        needed = (
            r
            for r, moves in nx.get_node_attributes(poset, "moves").items()
            if any(graph.edges[w, left]["firm_rank"] > bound for w, left, _ in moves)
        )
        placed = after_rotations(poset, closure(poset.reverse(copy=False), needed))
        return placed, max((max(_ranks(graph, w, f)) for w, f in placed.items()), default=0)

    def is_within_reach(bound: int) -> bool:
        _, regret = aiming_at(bound)
        return regret <= bound

    worst = max((max(_ranks(graph, w, f)) for w, f in graph.edges), default=0)
    least_within_reach = bisect_left(range(worst), True, key=is_within_reach)
    return aiming_at(least_within_reach)


def _ranks(graph: Graph, w: Node, f: Node) -> tuple[int, int]:
    edge = graph.edges[w, f]
    return edge["worker_rank"], edge["firm_rank"]
