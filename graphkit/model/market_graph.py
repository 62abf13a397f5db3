"""A market as a NetworkX graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import networkx as nx

if TYPE_CHECKING:
    from graphkit.model.market import Market


def market_graph(market: Market) -> nx.DiGraph[Any]:
    """Nodes `worker:ID` and `firm:ID`, and an edge with its `rank` for each entry of each list."""
    market.require_plain("A NetworkX graph")
    graph: nx.DiGraph[Any] = nx.DiGraph()
    workers, firms = [f"worker:{w}" for w in market.workers], [f"firm:{f}" for f in market.firms]
    for node, worker in zip(workers, market.workers, strict=True):
        graph.add_node(node, label=worker, kind="worker", bipartite=0)
    for node, (firm, seats) in zip(firms, market.capacities.items(), strict=True):
        graph.add_node(node, label=firm, kind="firm", bipartite=1, capacity=seats)
    for lists, owners, partners in ((market.worker_lists, workers, firms), (market.firm_lists, firms, workers)):
        entries = zip(lists.owners().tolist(), lists.partner.tolist(), lists.rank.tolist(), strict=True)
        graph.add_edges_from((owners[owner], partners[partner], {"rank": rank}) for owner, partner, rank in entries)
    return graph
