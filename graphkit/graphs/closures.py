"""Closed sets of a directed graph: those that hold every descendant of their members."""

from collections.abc import Iterable, Mapping

import networkx as nx

from graphkit.graphs.pairs import DiGraph, Node


def closure(graph: DiGraph, nodes: Iterable[Node]) -> set[Node]:
    """The nodes and all their descendants."""
    return {node for layer in nx.bfs_layers(graph, list(nodes)) for node in layer}


def heaviest_closure(graph: DiGraph, weight: Mapping[Node, int]) -> set[Node]:
    """The largest of the closed sets of greatest weight, by a minimum cut (Picard, 1976)."""
    source, sink, chosen = object(), object(), set()
    for part in nx.weakly_connected_components(graph):
        network: DiGraph = nx.DiGraph(list(graph.edges(part)))  # an edge without a capacity cannot be cut
        for node in part:
            network.add_edge(source, node, capacity=max(weight.get(node, 0), 0))
            network.add_edge(node, sink, capacity=max(-weight.get(node, 0), 0))
        # NetworkX puts on the sink's side only what can still reach the sink.
        _, (source_side, _) = nx.minimum_cut(network, source, sink)
        chosen |= source_side - {source}
    return chosen
