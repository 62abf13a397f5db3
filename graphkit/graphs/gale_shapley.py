"""Stable matchings, by Gale and Shapley's (1962) algorithm on the one-to-one market."""

from graphkit.graphs.canonical import seated_parts
from graphkit.graphs.pairs import Graph, Node, Placed, acceptable_pairs, capacities, ranking, workers_of
from graphkit.model.errors import require_choice
from graphkit.model.types import Side


def stable_matching(graph: Graph, optimal: Side = "workers") -> Placed:
    """Each placed worker's firm, as nodes, in the stable matching that is best for one side."""
    require_choice("optimal", optimal, ("workers", "firms"))
    return {
        w: seated.nodes[seat]["firm"]
        for seated in seated_parts(acceptable_pairs(graph))
        for w, seat in gale_shapley(seated, optimal).items()
    }


def gale_shapley(seated: Graph, proposing: Side) -> Placed:
    """Each placed worker's seat."""
    free = workers_of(seated) if proposing == "workers" else list(capacities(seated))
    judged_by = "firm_rank" if proposing == "workers" else "worker_rank"
    untried = {suitor: iter(ranking(seated, suitor)) for suitor in free}
    held: dict[Node, Node] = {}
    to_beat: dict[Node, int] = {}
    while free:
        suitor = free.pop()
        edges = seated[suitor]
        for asked in untried[suitor]:
            rank = edges[asked][judged_by]
            if asked not in held or rank < to_beat[asked]:
                free += [held[asked]] if asked in held else []
                held[asked], to_beat[asked] = suitor, rank
                break
    return {w: seat for seat, w in held.items()} if proposing == "workers" else held
