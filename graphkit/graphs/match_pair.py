"""The paper's Add and Delete Capacity to Match Pair, from the pair's truncated market.

It departs from the paper as printed in two places: only those who would accept the partner distract,
and a firm with no seat gives none up.
"""

from collections import Counter
from typing import NamedTuple

from graphkit.graphs.canonical import canonical_reduction
from graphkit.graphs.gale_shapley import gale_shapley, stable_matching
from graphkit.graphs.pairs import Graph, Node, Placed, acceptable_pairs, capacities, ranking
from graphkit.model.errors import InputError


def distracting_subgraph(graph: Graph, worker: Node, firm: Node) -> Graph:
    """The pair, joined to the workers whom the firm prefers and to the firms that the worker prefers.

    Only these could block with either of the two, were they matched.

    Args:
        graph: A market with no ties, from `Market.to_networkx` or `strict_graph`.
        worker: The worker's node, such as `worker:Ada`.
        firm: The firm's node, such as `firm:North`.

    Returns:
        A new undirected graph of just those agents and edges, with their attributes.

    Raises:
        InputError: If the two do not list each other, `graph` is not a graph, or a list that is read has a tie
            or an edge with no rank.
    """
    graph = acceptable_pairs(graph)
    if not graph.has_edge(worker, firm) or firm not in capacities(graph):
        raise InputError(f"{worker!r} and {firm!r} are not the nodes of a worker and a firm that list each other")
    edges = [(worker, firm)]
    for agent, partner in ((worker, firm), (firm, worker)):
        order = ranking(graph, agent)
        edges += [(agent, better) for better in order[: order.index(partner)]]
    return graph.edge_subgraph(edges).copy()


def truncated_market(graph: Graph, worker: Node, firm: Node) -> Graph:
    """The market without the worker and one of the firm's seats, in which no distracting agent settles for less.

    Some stable matching has the pair exactly when the firm has a seat and, in this market's stable matchings, every
    distracting worker is placed and every distracting firm is full.

    Args:
        graph: A market with no ties, from `Market.to_networkx` or `strict_graph`.
        worker: The worker's node, such as `worker:Ada`.
        firm: The firm's node, such as `firm:North`.

    Returns:
        A new undirected graph. A firm that has no seat gives none up.

    Raises:
        InputError: If the two do not list each other, `graph` is not a graph, or a list that is read has a tie
            or an edge with no rank.
    """
    graph = acceptable_pairs(graph)
    distracting = distracting_subgraph(graph, worker, firm)
    truncated = with_changes(graph, {firm: -min(1, graph.nodes[firm]["capacity"])})
    for agent, partner in ((worker, firm), (firm, worker)):
        for rival in set(distracting[agent]) - {partner}:
            order = ranking(graph, rival)
            truncated.remove_edges_from((rival, worse) for worse in order[order.index(agent) + 1 :])
    truncated.remove_node(worker)
    return truncated


class InTheWay(NamedTuple):
    """The same in every stable matching of the truncated market, by the rural hospitals theorem."""

    unmatched: list[Node]
    """Distracting workers, best first. Each needs a seat added at the pair's firm."""
    vacant: dict[Node, int]
    """Empty seats at distracting firms. Each has to be removed."""


def in_the_way(graph: Graph, worker: Node, firm: Node) -> InTheWay:
    """Solve the pair's truncated market, and see which distracting agents it leaves wanting."""
    distracting = distracting_subgraph(graph, worker, firm)
    placed = stable_matching(truncated_market(graph, worker, firm))
    seats, filled = capacities(graph), Counter(placed.values())
    # In the subgraph, each of the pair comes last on the other's list.
    return InTheWay(
        [w for w in ranking(distracting, firm)[:-1] if w not in placed],
        {f: seats[f] - filled[f] for f in ranking(distracting, worker)[:-1] if filled[f] < seats[f]},
    )


def matching_with_pair(graph: Graph, worker: Node, firm: Node) -> Placed:
    """Once nothing is in the way: of the stable matchings with the pair, the best for the workers."""
    return stable_matching(truncated_market(graph, worker, firm)) | {worker: firm}


def proposers_get_pair(graph: Graph, worker: Node, firm: Node) -> tuple[bool, bool]:
    """Whether the worker is placed at the firm when workers propose, and when firms do."""
    seated = canonical_reduction(graph, trim=True)
    seats = {seat for seat in seated[worker] if seated.nodes[seat]["firm"] == firm}
    return gale_shapley(seated, "workers").get(worker) in seats, gale_shapley(seated, "firms").get(worker) in seats


def with_changes(graph: Graph, changes: dict[Node, int]) -> Graph:
    """A copy of the graph with these signed seats added to its firms."""
    changed = graph.copy()
    for f, seats in changes.items():
        changed.nodes[f]["capacity"] += seats
    return changed
