"""The rotation poset (Irving and Leather, 1986), found on the one-to-one market."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import networkx as nx

from graphkit.graphs.canonical import seated_parts
from graphkit.graphs.gale_shapley import gale_shapley
from graphkit.graphs.pairs import DiGraph, Graph, Node, Placed, acceptable_pairs, ranking
from graphkit.graphs.refusals import MAX_ROTATIONS, require_within

Moves: TypeAlias = tuple[tuple[Node, Node, Node], ...]
"""(worker, left, joined), each worker joining what the next one leaves."""


def rotation_poset(graph: Graph) -> DiGraph:
    """The rotations, and the order in which they can be applied.

    Each set of rotations that holds its members' ancestors, applied to the worker-optimal matching, gives
    another stable matching, and there are no others.

    Args:
        graph: A market with no ties, from `Market.to_networkx` or `strict_graph`.

    Returns:
        A directed graph with a node for each rotation, and an edge to each rotation that must wait for it,
        without those implied. Nodes are numbered from 1, each after those that precede it, and hold `moves`:
        (worker, firm left, firm joined). The graph's `worker_optimal` attribute is the matching to start from.

    Raises:
        InputError: If `graph` is not a graph, an edge has no rank, or a list has a tie.
        TooLargeError: If there are more rotations, or edges in the canonical market, than this engine takes.
    """
    order: DiGraph = nx.DiGraph()
    worker_optimal: Placed = {}
    for seated in seated_parts(acceptable_pairs(graph)):
        seat_of = gale_shapley(seated, "workers")
        worker_optimal |= {w: seated.nodes[seat]["firm"] for w, seat in seat_of.items()}
        _Walk(seated, seat_of).add_rotations_to(order)
    number = {moves: i for i, moves in enumerate(_in_fixed_order(order), 1)}
    poset: DiGraph = nx.DiGraph(worker_optimal=worker_optimal)
    poset.add_nodes_from((i, {"moves": moves}) for moves, i in number.items())
    poset.add_edges_from(sorted((number[a], number[b]) for a, b in nx.transitive_reduction(order).edges))
    return poset


def after_rotations(poset: DiGraph, applied: Iterable[int]) -> Placed:
    """The stable matching that these rotations lead to. They must include their own ancestors."""
    moved = {w: joined for r in sorted(applied) for w, _, joined in poset.nodes[r]["moves"]}
    return {**poset.graph["worker_optimal"], **moved}


def _in_fixed_order(order: DiGraph) -> Iterator[Moves]:
    """The rotations part by part, each after those that precede it, whatever order they were found in."""
    for part in sorted(nx.weakly_connected_components(order), key=lambda part: min(map(str, part))):
        for generation in nx.topological_generations(order.subgraph(part)):
            yield from sorted(generation, key=str)


class _Walk:
    """Goes from the worker-optimal matching to the firm-optimal one, making every rotation that is exposed."""

    def __init__(self, seated: Graph, seat_of: Placed) -> None:
        last = gale_shapley(seated, "firms")
        self._seated, self._seat_of = seated, seat_of
        self._holder = {seat: w for w, seat in seat_of.items()}
        self._ahead = {w: _seats_between(seated, w, seat, last[w]) for w, seat in seat_of.items() if seat != last[w]}
        """By worker: the seats that it has yet to pass or to take, worst first."""
        self._passed: dict[Node, list[Node]] = defaultdict(list)
        """By worker: the seats that it has passed since its last move."""
        self._latest: dict[Node, Moves] = {}
        """By worker: the rotation of its last move."""
        self._left_by: dict[Node, list[tuple[Node, Moves]]] = defaultdict(list)
        """By seat: each worker who has left it, with the rotation, in order."""

    def add_rotations_to(self, order: DiGraph) -> None:
        while self._ahead:
            self._pass_unwilling_seats()
            # Each worker points at the holder of the next seat that would take them. A cycle is a rotation.
            pointers: DiGraph = nx.DiGraph((w, self._holder[seats[-1]]) for w, seats in self._ahead.items())
            for cycle in nx.simple_cycles(pointers):
                self._rotate(cycle, order)
            self._ahead = {w: seats for w, seats in self._ahead.items() if seats}
            require_within(len(order), MAX_ROTATIONS, "rotations")

    def _pass_unwilling_seats(self) -> None:
        for w, seats in self._ahead.items():
            while not self._prefers(seats[-1], w, self._holder[seats[-1]]):
                self._passed[w].append(seats.pop())

    def _rotate(self, cycle: list[Node], order: DiGraph) -> None:
        by_seat = tuple((w, self._seat_of[w], self._ahead[w].pop()) for w in cycle)
        rotation = _by_firm(self._seated, by_seat)
        order.add_node(rotation)
        for w in cycle:
            order.add_edges_from((earlier, rotation) for earlier in self._waits_for(w))
            self._passed.pop(w, None)
        for w, left, joined in by_seat:
            self._left_by[left].append((w, rotation))
            self._seat_of[w] = joined
            self._holder[joined] = w
            self._latest[w] = rotation

    def _waits_for(self, w: Node) -> Iterator[Moves]:
        """The rotation of the worker's last move, and those that put the seats it has passed out of its reach."""
        if w in self._latest:
            yield self._latest[w]
        for seat in self._passed.get(w, ()):
            for leaver, rotation in reversed(self._left_by[seat]):
                if self._prefers(seat, w, leaver):
                    yield rotation
                    break

    def _prefers(self, seat: Node, w: Node, other: Node) -> bool:
        edges = self._seated[seat]
        return bool(edges[w]["firm_rank"] < edges[other]["firm_rank"])


def _seats_between(seated: Graph, w: Node, first: Node, last: Node) -> list[Node]:
    """The worker's seats after `first`, down to and with `last`, worst first."""
    order = ranking(seated, w)
    return order[order.index(last) : order.index(first) : -1]


def _by_firm(seated: Graph, by_seat: Moves) -> Moves:
    """The moves between firms, starting from the first id. Those who only shift along a firm's seats are left out."""
    told = ((w, seated.nodes[left]["firm"], seated.nodes[joined]["firm"]) for w, left, joined in by_seat)
    moves = [(w, left, joined) for w, left, joined in told if left != joined]
    start = moves.index(min(moves, key=str))
    return (*moves[start:], *moves[:start])
