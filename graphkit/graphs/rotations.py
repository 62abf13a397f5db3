"""The rotation poset (Irving and Leather, 1986), found on the one-to-one market."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

import networkx as nx

from graphkit.graphs.canonical import seated_parts
from graphkit.graphs.gale_shapley import gale_shapley
from graphkit.graphs.pairs import DiGraph, Graph, Node, Placed, acceptable_pairs, ranking
from graphkit.graphs.refusals import MAX_ROTATIONS, require_within

Moves: TypeAlias = tuple[tuple[Node, Node, Node], ...]
"""(worker, left, joined), each worker joining what the next one leaves."""


def rotation_poset(graph: Graph) -> DiGraph:
    """A node for each rotation, and an edge to each rotation that must wait for it, without those implied.

    Nodes are numbered from 1, each after those that precede it, and hold `moves`: (worker, firm left, firm
    joined). Applied to the graph's `worker_optimal` attribute, each set of rotations that holds its
    members' ancestors gives another stable matching, and there are no others.
    """
    order: DiGraph = nx.DiGraph()
    first: Placed = {}
    for seated in seated_parts(acceptable_pairs(graph)):
        seat_of = gale_shapley(seated, "workers")
        first |= {w: seated.nodes[seat]["firm"] for w, seat in seat_of.items()}
        _add_rotations(order, seated, seat_of)
    rotations = [
        moves
        for part in sorted(nx.weakly_connected_components(order), key=lambda part: min(map(str, part)))
        for generation in nx.topological_generations(order.subgraph(part))
        for moves in sorted(generation, key=str)
    ]
    number = {moves: i for i, moves in enumerate(rotations, 1)}
    poset: DiGraph = nx.DiGraph(worker_optimal=first)
    poset.add_nodes_from((i, {"moves": moves}) for moves, i in number.items())
    poset.add_edges_from(sorted((number[a], number[b]) for a, b in nx.transitive_reduction(order).edges))
    return poset


def after_rotations(poset: DiGraph, applied: Iterable[int]) -> Placed:
    moved = {w: joined for r in sorted(applied) for w, _, joined in poset.nodes[r]["moves"]}
    return {**poset.graph["worker_optimal"], **moved}


def _add_rotations(order: DiGraph, seated: Graph, seat_of: Placed) -> None:
    """Walk from the worker-optimal matching to the firm-optimal one, making every rotation that is exposed."""
    last = gale_shapley(seated, "firms")
    holder = {seat: w for w, seat in seat_of.items()}
    # The seats that each worker has yet to pass or to take, worst first.
    ahead = {w: _seats_between(seated, w, seat, last[w]) for w, seat in seat_of.items() if seat != last[w]}
    passed: dict[Node, list[Node]] = defaultdict(list)
    latest: dict[Node, Moves] = {}
    replaced: dict[Node, list[tuple[Node, Moves]]] = defaultdict(list)

    def prefers(seat: Node, w: Node, other: Node) -> bool:
        return bool(seated[seat][w]["firm_rank"] < seated[seat][other]["firm_rank"])

    while ahead:
        for w, seats in ahead.items():
            while not prefers(seats[-1], w, holder[seats[-1]]):
                passed[w].append(seats.pop())
        # Each worker points at the holder of the next seat that would take them. A cycle is a rotation.
        for cycle in nx.simple_cycles(nx.DiGraph((w, holder[seats[-1]]) for w, seats in ahead.items())):
            by_seat = tuple((w, seat_of[w], ahead[w].pop()) for w in cycle)
            rotation = _by_firm(seated, by_seat)
            order.add_node(rotation)
            for w in cycle:
                # It waits for the worker's last move, and for those that put the passed seats out of reach.
                earlier = [latest[w]] if w in latest else []
                for seat in passed.pop(w, ()):
                    earlier += [r for loser, r in replaced[seat] if prefers(seat, w, loser)][-1:]
                order.add_edges_from((r, rotation) for r in earlier)
            for w, left, joined in by_seat:
                replaced[left].append((w, rotation))
                seat_of[w], holder[joined], latest[w] = joined, w, rotation
        ahead = {w: seats for w, seats in ahead.items() if seats}
        require_within(len(order), MAX_ROTATIONS, "rotations")


def _seats_between(seated: Graph, w: Node, first: Node, last: Node) -> list[Node]:
    order = ranking(seated, w)
    return order[order.index(last) : order.index(first) : -1]


def _by_firm(seated: Graph, by_seat: Moves) -> Moves:
    """Without those who only shift along their firm's seats, and starting from the first id."""
    told = ((w, seated.nodes[left]["firm"], seated.nodes[joined]["firm"]) for w, left, joined in by_seat)
    moves = [(w, left, joined) for w, left, joined in told if left != joined]
    start = moves.index(min(moves, key=str))
    return (*moves[start:], *moves[:start])
