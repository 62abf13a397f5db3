"""The canonical reduction to a one-to-one market (Gale and Sotomayor, 1985)."""

from collections.abc import Iterator

import networkx as nx

from graphkit.graphs.pairs import Graph, Node, acceptable_pairs, capacities, parts, ranking, workers_of
from graphkit.graphs.refusals import MAX_CANONICAL_EDGES, require_within


def canonical_reduction(graph: Graph, *, trim: bool = False) -> Graph:
    """The one-to-one market with a node for each seat.

    A seat has its firm's list, and a worker ranks a firm's seats together, #1 first. The stable matchings
    of the two markets correspond one to one.

    Args:
        graph: A market with no ties, from `Market.to_networkx` or `strict_graph`.
        trim: Keep a firm's k-th applicant from the seats past #k. The stable matchings still correspond,
            because too few come before that applicant to fill the seats that they prefer.

    Returns:
        A new undirected graph of the workers and the seats. A seat's node is named as in `seat:North#1`,
        and has a `capacity` of 1 and the node of its `firm`.

    Raises:
        InputError: If `graph` is not a graph, an edge has no rank, or a list has a tie.
        TooLargeError: If the result would have more edges than this engine takes.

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
        count = min(capacity, len(priority[f])) if trim else capacity
        seats[f] = _add_seats(seated, f, graph.nodes[f].get("label", f), count)
    for w in workers_of(graph):
        edges: list[tuple[Node, Node, dict[str, int]]] = []
        for f in ranking(graph, w):
            firm_rank = priority[f][w]
            for seat in seats[f][:firm_rank] if trim else seats[f]:
                edges.append((w, seat, {"worker_rank": len(edges) + 1, "firm_rank": firm_rank}))
        seated.add_edges_from(edges)
    return seated


def _add_seats(seated: Graph, firm: Node, firm_label: object, count: int) -> list[str]:
    """Add the firm's seats, and return their nodes in order."""
    seats = []
    for number in range(1, count + 1):
        label = f"{firm_label}#{number}"
        seats.append(f"seat:{label}")
        seated.add_node(seats[-1], label=label, kind="seat", bipartite=1, capacity=1, firm=firm)
    return seats


def seated_parts(graph: Graph) -> Iterator[Graph]:
    """The trimmed reduction of one connected part after another, once the whole is known to fit."""
    _require_small_enough(graph, trim=True)
    return (canonical_reduction(part, trim=True) for part in parts(graph))


def _require_small_enough(graph: Graph, trim: bool) -> None:
    edges = 0
    for f, capacity in capacities(graph).items():
        applicants = len(graph[f])
        if trim:
            edges += sum(min(k, capacity) for k in range(1, applicants + 1))
        else:
            edges += max(applicants, 1) * capacity  # a seat that nobody wants is still a node
    require_within(edges, MAX_CANONICAL_EDGES, "edges in a canonical market")
