"""A market as an undirected graph, with an edge for each worker and firm that list each other.

Nodes with a `capacity` are firms. An edge has the `worker_rank` that the worker gives the firm and the
`firm_rank` that the firm gives the worker; lower is better.
"""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import networkx as nx

from graphkit.engine.lottery import firm_side_order, worker_side_order
from graphkit.graphs.refusals import MAX_LIST_ENTRIES, require_within
from graphkit.model.calls.arguments import checked
from graphkit.model.errors import InputError
from graphkit.model.lists import Lists
from graphkit.model.market import Market
from graphkit.model.market_graph import agent_nodes, lists_graph
from graphkit.model.ties import DEFAULT_TIE_BREAK, TieBreak
from graphkit.model.types import Ints

Node: TypeAlias = Any
Graph: TypeAlias = "nx.Graph[Node]"
DiGraph: TypeAlias = "nx.DiGraph[Node]"
Placed: TypeAlias = dict[Node, Node]
"""Each placed worker's firm."""


def submitted_graph(market: Market) -> Graph:
    """The pairs that list each other, with the ranks as submitted, ties included."""
    entries = market.applications + len(market.firm_lists.partner)
    require_within(entries + len(market.workers) + len(market.firms), MAX_LIST_ENTRIES, "agents and list entries")
    return acceptable_pairs(lists_graph(market))


@checked
def strict_graph(market: Market, *, tie_break: TieBreak = DEFAULT_TIE_BREAK) -> Graph:
    """The pairs that list each other, with ties broken by the same lottery as in every other question.

    Args:
        market: A market with no pools and no supervisors.
        tie_break: The lottery that breaks ties.

    Returns:
        An undirected graph with nodes such as `worker:Ada` and `firm:North`. A firm's node has its `capacity`,
        and each edge has a `worker_rank` and a `firm_rank`. No agent gives two partners the same rank.

    Raises:
        InputError: If the market has pools or supervisors.
        TooLargeError: If it has more agents and list entries than this engine takes.

    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": []}, {"North": ["Ada", "Ben"]}, 1)
    >>> list(strict_graph(market).edges(data=True))
    [('worker:Ada', 'firm:North', {'worker_rank': 1, 'firm_rank': 1})]
    """
    graph = submitted_graph(market)
    workers, firms = agent_nodes(market)
    if (order := worker_side_order(market, tie_break)) is not None:
        _rank_in_order(graph, "worker_rank", market.worker_lists, order, workers, firms)
    if (order := firm_side_order(market, tie_break)) is not None:
        _rank_in_order(graph, "firm_rank", market.firm_lists, order, firms, workers)
    return graph


def _rank_in_order(
    graph: Graph, attribute: str, lists: Lists, order: Ints, owners: Sequence[Node], partners: Sequence[Node]
) -> None:
    """Rank one side's edges by where they stand once its lists are put in the lottery's `order`."""
    for i, owner in enumerate(owners):
        drawn = lists.partner[order[lists.start[i] : lists.start[i + 1]]]
        for rank, partner in enumerate(drawn.tolist(), 1):
            if graph.has_edge(owner, partners[partner]):
                graph.edges[owner, partners[partner]][attribute] = rank


def acceptable_pairs(graph: Graph) -> Graph:
    """The market in this module's undirected form. A graph that has that form already is returned as it is.

    The directed form, from `Market.to_networkx`, has an edge with a `rank` for each entry of each list.
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a graph, from Market.to_networkx or strict_graph, not {graph!r:.60}")
    if not graph.is_directed():
        return graph
    pairs: Graph = nx.Graph()
    pairs.add_nodes_from(graph.nodes(data=True))
    pairs.add_edges_from(
        (w, f, {"worker_rank": edge["rank"], "firm_rank": graph.edges[f, w]["rank"]})
        for w, f, edge in graph.edges(workers_of(graph), data=True)
        if graph.has_edge(f, w)
    )
    return pairs


def workers_of(graph: Graph) -> list[Node]:
    return [node for node, facts in graph.nodes(data=True) if "capacity" not in facts]


def capacities(graph: Graph) -> dict[Node, int]:
    return nx.get_node_attributes(graph, "capacity")


def ranks(graph: Graph, agent: Node) -> dict[Node, int]:
    """The agent's rank of each partner."""
    own = "firm_rank" if "capacity" in graph.nodes[agent] else "worker_rank"
    try:
        return {partner: edge[own] for partner, edge in graph[agent].items()}
    except KeyError:
        raise InputError(f"an edge of {agent!r} has no {own}") from None


def ranking(graph: Graph, agent: Node) -> list[Node]:
    """The agent's partners, best first."""
    rank = ranks(graph, agent)
    if len(set(rank.values())) < len(rank):
        raise InputError(f"the list of {agent!r} has a tie; strict_graph(market) breaks ties")
    return sorted(rank, key=rank.__getitem__)


def part_of(graph: Graph, agent: Node) -> Graph:
    """The connected part that holds the agent. Nothing in one part can affect another."""
    return graph.subgraph(nx.node_connected_component(graph, agent)).copy()


def parts(graph: Graph) -> Iterator[Graph]:
    """The connected parts in which anyone can be matched."""
    return (graph.subgraph(nodes).copy() for nodes in nx.connected_components(graph) if len(nodes) > 1)
