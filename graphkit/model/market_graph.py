"""A market as a NetworkX graph."""

from __future__ import annotations

import datetime
import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import networkx as nx

from graphkit.model.abilities import Ability

if TYPE_CHECKING:
    from graphkit.model.market import Market


def market_graph(market: Market) -> nx.DiGraph[Any]:
    """`lists_graph`, with each agent's details as `detail:HEADING`. Every attribute is one that GraphML can hold."""
    graph, details = lists_graph(market), market.details
    for nodes, columns in zip(agent_nodes(market), (details.workers, details.firms), strict=True):
        for heading, detail in columns.items():
            values = (str(value) if isinstance(value, datetime.date) else value for value in detail.tolist())
            filled = {node: value for node, value in zip(nodes, values, strict=True) if value is not None}
            nx.set_node_attributes(graph, filled, f"detail:{heading}")
    naming = {"words": asdict(market.words), "worker_name": details.worker_name, "firm_name": details.firm_name}
    graph.graph["graphkit"] = json.dumps(naming)
    return graph


def lists_graph(market: Market) -> nx.DiGraph[Any]:
    """Nodes `worker:ID` and `firm:ID`, and an edge with its `rank` for each entry of each list."""
    market.require(Ability.LISTS_ALONE, "A NetworkX graph")
    graph: nx.DiGraph[Any] = nx.DiGraph()
    workers, firms = agent_nodes(market)
    for node, worker in zip(workers, market.workers, strict=True):
        graph.add_node(node, label=worker, kind="worker", bipartite=0)
    for node, (firm, seats) in zip(firms, market.capacities.items(), strict=True):
        graph.add_node(node, label=firm, kind="firm", bipartite=1, capacity=seats)
    for lists, owners, partners in ((market.worker_lists, workers, firms), (market.firm_lists, firms, workers)):
        entries = zip(lists.owners().tolist(), lists.partner.tolist(), lists.rank.tolist(), strict=True)
        graph.add_edges_from((owners[owner], partners[partner], {"rank": rank}) for owner, partner, rank in entries)
    return graph


def agent_nodes(market: Market) -> tuple[list[str], list[str]]:
    """The workers' nodes and the firms', in the market's order."""
    return [f"worker:{w}" for w in market.workers], [f"firm:{f}" for f in market.firms]
