"""The least change of seats that makes an allocation stable, as a closed set of an implication graph.

A worker's node says that they keep their place. The node `(firm, rank)` says that the firm reaches past that
rank: it keeps someone worse, or has an empty seat. Ties stand as given, and never block. Following the
implications to their end is the loop that the paper's Add Men to Stabilize Matching runs only once.
"""

from collections import Counter
from collections.abc import Mapping
from itertools import groupby
from math import inf
from typing import NamedTuple

import networkx as nx

from graphkit.graphs.closures import closure, heaviest_closure
from graphkit.graphs.pairs import DiGraph, Graph, Node, Placed, capacities, ranks
from graphkit.graphs.refusals import refusal

BLOCKED = "a pair blocks"


class Allowed(NamedTuple):
    """The capacities that a firm may be given, and what each seat changed there costs."""

    fewest: int
    most: int
    seat_cost: int


class Stabilized(NamedTuple):
    changes: dict[Node, int]
    kept: Placed


class Conflict(NamedTuple):
    """A worker who would block with a firm; or without one, a firm that would need more seats than it may have."""

    firm: Node
    worker: Node | None = None


def implications(graph: Graph, target: Placed) -> DiGraph:
    """`target` holds only pairs that list each other. No stable matching makes BLOCKED true."""
    implies: DiGraph = nx.DiGraph()
    implies.add_nodes_from([BLOCKED, *target])
    own_rank = {w: graph.edges[w, f]["worker_rank"] for w, f in target.items()}
    for f in capacities(graph):
        rank_of, above = ranks(graph, f), list[Node]()
        for rank, tie in groupby(sorted(rank_of, key=rank_of.__getitem__), rank_of.__getitem__):
            implies.add_edges_from(((f, rank), higher) for higher in above)
            for w in tie:
                # Whoever the firm reaches past must be content: kept, at a firm that they like no less.
                content = own_rank.get(w, inf) <= graph.edges[w, f]["worker_rank"]
                implies.add_edge((f, rank), w if content else BLOCKED, worker=w)
                if target.get(w) == f:
                    implies.add_edges_from((w, higher) for higher in above)
            above = [(f, rank)]
    return implies


def least_change(
    graph: Graph, target: Placed, allowed: Mapping[Node, Allowed], keep_all: bool
) -> Stabilized | Conflict:
    """Each statement is weighed by the cost that it saves, so the least change is the heaviest closed set."""
    implies, seats, assigned = implications(graph, target), capacities(graph), Counter(target.values())
    false = nx.ancestors(implies, BLOCKED) | {BLOCKED}
    required, forbidden = set(target if keep_all else ()), {BLOCKED}
    saved: dict[Node, int] = {}
    has_room: dict[Node, Node] = {}
    for f in (f for f in seats if graph[f]):
        (fewest, most, cost), rank_of = allowed[f], ranks(graph, f)
        queue = sorted((w for w in rank_of if target.get(w) == f and w not in false), key=rank_of.__getitem__)
        # A statement has one weight only if no tie lies across a capacity that matters.
        for last in () if keep_all else (fewest, seats[f], most):
            if 0 < last < len(queue) and rank_of[queue[last - 1]] == rank_of[queue[last]]:
                raise refusal("an allocation in which a tie decides who keeps a seat, which is NP-hard")
        required.update(queue[:fewest])
        forbidden.update(queue[most:])
        saved |= {w: cost if k < seats[f] else -cost for k, w in enumerate(queue)}
        has_room[f] = (f, max(rank_of.values()))
        saved[has_room[f]] = cost * max(seats[f] - assigned[f], 0)
        if len(queue) < fewest:
            required.add(has_room[f])

    true, false = closure(implies, required), closure(implies.reverse(copy=False), forbidden)
    for reach, edge in implies.pred[BLOCKED].items():
        if reach in true:
            return Conflict(reach[0], edge["worker"])
    if true & forbidden:
        return Conflict(target[min(true & forbidden)])
    free = set(implies) - true - false
    if all(saved.get(node, 0) >= 0 for node in free):
        true |= free
    elif any(saved.get(node, 0) > 0 for node in free):
        true |= heaviest_closure(implies.subgraph(free).copy(), saved)

    kept = {w: f for w, f in target.items() if w in true}
    load = Counter(kept.values())
    change = {f: load[f] - seats[f] for f in has_room if load[f] > seats[f] or has_room[f] not in true}
    return Stabilized({f: n for f, n in change.items() if n}, kept)
