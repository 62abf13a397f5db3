"""Seat questions in one form: a graph, its capacities, and a loss to drive down."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.seat_search import Loss
from graphkit.engine.strict import StrictMarket
from graphkit.kinds.reduction import Reduction
from graphkit.model.lists import owners_of, starts_of
from graphkit.model.types import Ints, frozen
from graphkit.search.seat_limits import Changes, Longs, changed


@dataclass(frozen=True, eq=False)
class Goal:
    graph: Graph
    capacity: Longs
    """Before any change. It is negative at a firm that owes seats, to a pair or to workers sure of a place there."""
    loss: Loss
    always_wanted: NDArray[np.bool_] | bool = False
    """In a part of a market: the firms that refuse, in any case, somebody who was left out of it."""

    def loss_of(self, place: Ints, capacity: NDArray[Any]) -> int:
        return self.workers_loss(place) + int(self.loss.vacant @ (capacity - self.loads(place)).astype(np.int64))

    def workers_loss(self, place: Ints) -> int:
        matched = place < self.graph.worker_start[1:]
        return int(self.loss.at[place[matched]].sum(dtype=np.int64) + self.loss.unmatched[~matched].sum(dtype=np.int64))

    def loads(self, place: Ints) -> Longs:
        held = self.graph.firm_at[place[place < self.graph.worker_start[1:]]]
        return np.bincount(held, minlength=len(self.capacity)).astype(np.int64)

    def seats_needed(self) -> tuple[int, int]:
        """The fewest seats to add, and to remove, that could bring a loss of unit charges to zero."""
        capacity = np.maximum(self.capacity, 0)
        place = workers_propose(self.graph, frozen(capacity))
        unmatched = self.workers_loss(place)
        return unmatched + int((capacity - self.capacity).sum()), self.loss_of(place, capacity) - unmatched

    def never_worse_for_moving_up(self, place: Ints) -> "Goal":
        """The goal in which no application ahead of `place` is charged more than one between it and `place`.

        The searches rely on that. It holds already unless a family's application has reordered a list.
        """
        at, worker = self.loss.at, owners_of(self.graph.worker_start)
        ahead = np.flatnonzero(np.arange(len(at)) < np.minimum(place, self.graph.worker_start[1:] - 1)[worker])
        if not (at[ahead] > at[ahead + 1]).any():
            return self
        at = at.copy()
        while len(dearer := ahead[at[ahead] > at[ahead + 1]]):
            at[dearer] = at[dearer + 1]
        return replace(self, loss=self.loss._replace(at=frozen(at)))

    def capacity_after(self, changes: Changes) -> Longs:
        return changed(self.capacity, changes)

    def changes_to(self, capacity: NDArray[Any]) -> Changes:
        change = capacity - self.capacity
        firms = np.flatnonzero(change)
        return dict(zip(firms.tolist(), change[firms].tolist(), strict=True))


def pair_goal(strict: StrictMarket, pair: int) -> Goal:
    """The pair's truncated market, charged for each distracting worker unmatched and distracting seat vacant."""
    graph = strict.graph
    firm, entry = graph.firm_at[pair], graph.entry_of[pair]
    worker = graph.worker_at[entry]
    kept = np.ones(len(graph.firm_at), dtype=bool)
    kept[graph.worker_start[worker] : graph.worker_start[worker + 1]] = False
    must_match, must_fill = np.zeros(len(graph.worker_start) - 1), np.zeros(len(graph.firm_start) - 1)
    # The workers whom the firm prefers refuse whatever they like less than it.
    for e in range(graph.firm_start[firm], entry):
        must_match[graph.worker_at[e]] = 1
        kept[graph.application_of[e] + 1 : graph.worker_start[graph.worker_at[e] + 1]] = False
    # The firms that the worker prefers refuse the worker and whoever they like less.
    for a in range(graph.worker_start[worker], pair):
        must_fill[graph.firm_at[a]] = 1
        kept[graph.application_of[graph.entry_of[a] : graph.firm_start[graph.firm_at[a] + 1]]] = False
    capacity = strict.market.capacity.astype(np.int64)
    capacity[firm] -= 1
    truncated = subgraph(graph, kept)
    loss = Loss(_nothing(truncated.firm_at), frozen(must_match), frozen(must_fill), depends_on_matching=False)
    return Goal(truncated, capacity, loss)


def placing_goal(strict: StrictMarket) -> Goal:
    """Charged for each worker left unmatched who has an acceptable firm."""
    graph, capacity = strict.graph, strict.market.capacity
    placeable = frozen(np.diff(graph.worker_start) > 0)
    loss = Loss(_nothing(graph.firm_at), placeable, _nothing(capacity), depends_on_matching=False)
    return Goal(graph, capacity.astype(np.int64), loss)


def ranks_goal(reduction: Reduction) -> Goal:
    """Charged each worker's rank as submitted, or one more than the length of its list if unmatched."""
    capacity, unmatched = reduction.plain.capacity, frozen(np.diff(reduction.market.worker_lists.start) + 1)
    return Goal(
        reduction.strict.graph, capacity.astype(np.int64), Loss(reduction.choice, unmatched, _nothing(capacity), True)
    )


def _nothing(like: Ints) -> Ints:
    return frozen(np.zeros_like(like))


def subgraph(graph: Graph, applications: NDArray[np.bool_]) -> Graph:
    """The same workers and firms, with just the flagged applications."""
    entries = applications[graph.application_of]
    new_application, new_entry = starts_of(applications), starts_of(entries)
    return Graph(
        worker_start=frozen(new_application[graph.worker_start]),
        firm_at=frozen(graph.firm_at[applications]),
        entry_of=frozen(new_entry[graph.entry_of[applications]]),
        firm_start=frozen(new_entry[graph.firm_start]),
        worker_at=frozen(graph.worker_at[entries]),
        application_of=frozen(new_application[graph.application_of[entries]]),
    )
