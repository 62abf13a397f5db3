"""The least change of seats that makes an allocation stable, as a closed set of an implication graph.

A worker's node says that they keep their place. The node `(firm, rank)` says that the firm reaches past that
rank: it keeps someone worse, or has an empty seat. Ties stand as given, and never block. Following the
implications to their end is the loop that the paper's Add Men to Stabilize Matching runs only once.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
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
    """The graph with an edge from each statement to each that it implies. No stable matching makes BLOCKED true.

    `target` must hold only pairs that list each other.
    """
    implies: DiGraph = nx.DiGraph()
    implies.add_nodes_from([BLOCKED, *target])
    own_rank = {w: graph.edges[w, f]["worker_rank"] for w, f in target.items()}
    for f in capacities(graph):
        rank_of = ranks(graph, f)
        above: Node | None = None  # the firm's statement for the tie before this one
        for rank, tie in groupby(sorted(rank_of, key=rank_of.__getitem__), rank_of.__getitem__):
            if above is not None:
                implies.add_edge((f, rank), above)
            for w in tie:
                # Whoever the firm reaches past must be content: kept, at a firm that they like no less.
                content = own_rank.get(w, inf) <= graph.edges[w, f]["worker_rank"]
                implies.add_edge((f, rank), w if content else BLOCKED, worker=w)
                if target.get(w) == f and above is not None:
                    implies.add_edge(w, above)
            above = (f, rank)
    return implies


@dataclass
class _Weighed:
    """What the firms' limits and costs say about the statements."""

    required: set[Node]
    forbidden: set[Node]
    saved: dict[Node, int] = field(default_factory=dict)
    """By statement: the cost that is saved if it is true."""
    has_room: dict[Node, Node] = field(default_factory=dict)
    """By firm: the statement that it reaches past its whole list, and so may keep an empty seat."""


def least_change(
    graph: Graph, target: Placed, allowed: Mapping[Node, Allowed], keep_all: bool
) -> Stabilized | Conflict:
    """The cheapest seats that make part of `target` stable, or all of it with `keep_all`; or why there are none.

    Each statement is weighed by the cost that it saves, so the least change is the heaviest closed set.
    """
    implies = implications(graph, target)
    weighed = _weigh(graph, target, allowed, keep_all, never_kept=nx.ancestors(implies, BLOCKED))
    true = closure(implies, weighed.required)
    for statement, edge in implies.pred[BLOCKED].items():
        if statement in true:
            firm, _ = statement
            return Conflict(firm, edge["worker"])
    if without_a_seat := true & weighed.forbidden:
        return Conflict(target[min(without_a_seat)])
    false = closure(implies.reverse(copy=False), weighed.forbidden)
    true |= _best_to_make_true(implies, set(implies) - true - false, weighed.saved)

    kept = {w: f for w, f in target.items() if w in true}
    seats, load = capacities(graph), Counter(kept.values())
    changes = {}
    for f, has_room in weighed.has_room.items():
        if load[f] > seats[f] or (load[f] < seats[f] and has_room not in true):
            changes[f] = load[f] - seats[f]
    return Stabilized(changes, kept)


def _weigh(
    graph: Graph, target: Placed, allowed: Mapping[Node, Allowed], keep_all: bool, never_kept: set[Node]
) -> _Weighed:
    weighed = _Weighed(required=set(target) if keep_all else set(), forbidden={BLOCKED})
    assigned = Counter(target.values())
    for f, seats in capacities(graph).items():
        if not graph[f]:
            continue
        fewest, most, seat_cost = allowed[f]
        rank_of = ranks(graph, f)
        queue = sorted((w for w in rank_of if target.get(w) == f and w not in never_kept), key=rank_of.__getitem__)
        if not keep_all:
            _require_no_tie_across([rank_of[w] for w in queue], (fewest, seats, most))
        weighed.required.update(queue[:fewest])
        weighed.forbidden.update(queue[most:])
        # Keeping one of the first saves removing a seat, and keeping a later one takes an added seat.
        for position, w in enumerate(queue):
            weighed.saved[w] = seat_cost if position < seats else -seat_cost
        has_room = weighed.has_room[f] = (f, max(rank_of.values()))
        weighed.saved[has_room] = seat_cost * max(seats - assigned[f], 0)
        if len(queue) < fewest:
            weighed.required.add(has_room)
    return weighed


def _require_no_tie_across(queue_ranks: list[int], seat_counts: Iterable[int]) -> None:
    """A statement has one weight only if no tie lies across a capacity that matters."""
    for seats in seat_counts:
        if 0 < seats < len(queue_ranks) and queue_ranks[seats - 1] == queue_ranks[seats]:
            raise refusal("an allocation in which a tie decides who keeps a seat, which is NP-hard")


def _best_to_make_true(implies: DiGraph, free: set[Node], saved: Mapping[Node, int]) -> set[Node]:
    """Of the statements that nothing forces, the closed set that saves most. Only mixed signs need a cut."""
    if all(saved.get(statement, 0) >= 0 for statement in free):
        return free
    if all(saved.get(statement, 0) <= 0 for statement in free):
        return set()
    return heaviest_closure(implies.subgraph(free).copy(), saved)
