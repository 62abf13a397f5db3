"""The canonical reduction to a one-to-one market (Gale and Sotomayor, 1985)."""

from collections.abc import Iterator

import networkx as nx

from graphkit.graphs.pairs import Graph, Node, acceptable_pairs, capacities, parts, ranking, workers_of
from graphkit.graphs.refusals import MAX_CANONICAL_EDGES, require_within


def canonical_reduction(graph: Graph, *, trim: bool = False) -> Graph:
    """The market with a node for each seat, whose `firm` attribute is the node that it came from.

    A seat has its firm's list, and a worker ranks a firm's seats together, #1 first. The stable matchings
    of the two markets correspond one to one. They still do with `trim`, which keeps a firm's k-th
    applicant from the seats past #k: too few come before them to fill the seats that they prefer.

    >>> from graphkit import Market
    >>> market = Market.from_dicts({"Ada": ["North"]}, {"North": ["Ada"]}, 2)
    >>> list(canonical_reduction(market.to_networkx()).edges)
    [('worker:Ada', 'seat:North#1'), ('worker:Ada', 'seat:North#2')]
    """
    graph = acceptable_pairs(graph)
    _require_small_enough(graph, trim)
    seated: Graph = nx.Graph()
    seated.add_nodes_from((w, graph.nodes[w]) for w in workers_of(graph))
    seats: dict[Node, list[str]] = {}
    priority: dict[Node, dict[Node, int]] = {}
    for f, capacity in capacities(graph).items():
        priority[f] = {w: k for k, w in enumerate(ranking(graph, f), 1)}
        seats[f] = []
        for number in range(1, (min(capacity, len(priority[f])) if trim else capacity) + 1):
            label = f"{graph.nodes[f].get('label', f)}#{number}"
            seats[f].append(f"seat:{label}")
            seated.add_node(seats[f][-1], label=label, kind="seat", bipartite=1, capacity=1, firm=f)
    for w in workers_of(graph):
        wanted = (
            (seat, priority[f][w]) for f in ranking(graph, w) for seat in seats[f][: priority[f][w] if trim else None]
        )
        seated.add_edges_from((w, seat, {"worker_rank": i, "firm_rank": k}) for i, (seat, k) in enumerate(wanted, 1))
    return seated


def seated_parts(graph: Graph) -> Iterator[Graph]:
    """The trimmed reduction of one connected part after another, once the whole is known to fit."""
    _require_small_enough(graph, trim=True)
    return (canonical_reduction(part, trim=True) for part in parts(graph))


def _require_small_enough(graph: Graph, trim: bool) -> None:
    edges = 0
    for f, capacity in capacities(graph).items():
        applicants = len(graph[f])
        edges += sum(min(k, capacity) for k in range(1, applicants + 1)) if trim else max(applicants, 1) * capacity
    require_within(edges, MAX_CANONICAL_EDGES, "edges in a canonical market")
