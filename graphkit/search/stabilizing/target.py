"""An allocation to stabilize, laid over the reduced market with its ties as given."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import first_unstable_firm, workers_propose
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.stabilizing_bounds import Options
from graphkit.kinds.reduction import Reduction, reduction_of
from graphkit.model.errors import SelfCheckError
from graphkit.model.lists import opens_run, owners_of, sort_with_order, starts_of
from graphkit.model.matching import Matching
from graphkit.model.ties import TieBreak
from graphkit.model.types import NOBODY, UNLISTED, Flags, Ints, frozen
from graphkit.search.seat_limits import Changes, Longs


@dataclass(frozen=True, eq=False)
class Target:
    """The graph's firms are pools. A worker's own firm leads its tie, so an earlier one is strictly better."""

    allocation: Matching
    reduction: Reduction
    graph: Graph
    tier: Ints
    """By entry: rises down each list, and is equal within a tie."""
    pinned: Flags
    """The workers who may not be dropped."""

    @classmethod
    def of(cls, allocation: Matching, tie_break: TieBreak) -> "Target":
        reduction = reduction_of(allocation.market, tie_break, allocation)
        graph, tier = reduction.with_ties_favouring(allocation)
        return cls(allocation, reduction, graph, tier, reduction.linked_workers(allocation))

    def keeping_all(self) -> "Target":
        return replace(self, pinned=self.allocation.firm_of != NOBODY)

    @property
    def capacity(self) -> Ints:
        return self.reduction.plain.capacity

    @property
    def nowhere(self) -> Ints:
        """The place of each worker if unmatched."""
        return self.graph.worker_start[1:]

    @cached_property
    def worker_of(self) -> Ints:
        """By application, as are the two below."""
        return owners_of(self.graph.worker_start)

    @cached_property
    def firm_at(self) -> Ints:
        return self.reduction.firm_of_pool[self.graph.firm_at]

    @cached_property
    def assigned(self) -> Flags:
        """Whether it is to a pool of the worker's own firm."""
        at_own_firm: Flags = self.firm_at == self.allocation.firm_of[self.worker_of]
        return at_own_firm

    @cached_property
    def opens_tie(self) -> Flags:
        """By entry."""
        opens = np.append(opens_run(self.tier), True)
        opens[self.graph.firm_start] = True
        return opens[:-1]

    def options(self) -> Options:
        """Any pool of one's own firm, or no place. A pinned worker who has no such pool is not noticed."""
        own = np.flatnonzero(self.assigned)
        first = self._by_worker(own[opens_run(self.worker_of[own])])
        last = self._by_worker(own[np.diff(self.worker_of[own], append=NOBODY) != 0])
        return Options(self.assigned.copy(), first, np.where(self.pinned, last, self.nowhere))

    def graph_favouring(self, turn: NDArray[Any]) -> Graph:
        """With each tie in the order of `turn`: 0, 1 or 2 by application."""
        graph = self.graph
        if self.opens_tie.all():
            return graph
        order = sort_with_order(np.cumsum(self.opens_tie, dtype=np.int64) * 3 + turn[graph.application_of])[1]
        application_of, entry_of = frozen(graph.application_of[order]), np.empty(len(order), dtype=np.int32)
        entry_of[application_of] = np.arange(len(order), dtype=np.int32)
        return graph._replace(
            entry_of=frozen(entry_of), worker_at=frozen(graph.worker_at[order]), application_of=application_of
        )

    def seating(self, graph: Graph, options: Options) -> Ints:
        """A pool for everyone who can be kept: where they would sit if all who want a firm proposed to its pools.

        With no ties, a firm's workers are stable in some seating only if they are in this one.
        """
        own = np.flatnonzero(options.possible)
        place = self._by_worker(own[np.diff(self.worker_of[own], append=NOBODY) != 0])
        if not self.reduction.market.seat_table.is_divided:
            return place
        # Each worker bids for each firm separately, and an entry past every cutoff is never taken up.
        opens_bid = opens_run(self.worker_of, self.firm_at)
        bid_start = frozen(np.append(np.flatnonzero(opens_bid), len(opens_bid)))
        interested = np.arange(len(opens_bid)) <= place[self.worker_of]
        bids = graph._replace(
            worker_start=bid_start,
            entry_of=frozen(np.where(interested, graph.entry_of, UNLISTED)),
            worker_at=frozen((starts_of(opens_bid)[1:] - 1)[graph.application_of]),
        )
        taken = workers_propose(bids, self.capacity)
        taken = taken[taken < bid_start[1:]]
        taken = taken[options.possible[taken]]
        place[self.worker_of[taken]] = taken
        return place

    def held(self, place: Ints) -> Flags:
        """By application."""
        at_place: Flags = np.arange(len(self.worker_of)) == place[self.worker_of]
        return at_place

    def wanted(self, place: Ints) -> Flags:
        """By application."""
        preferred: Flags = np.arange(len(self.worker_of)) < place[self.worker_of]
        return preferred

    def count(self, applications: Flags) -> Longs:
        """By pool."""
        return np.bincount(self.graph.firm_at[applications], minlength=len(self.capacity)).astype(np.int64)

    def best_tier(self, applications: Flags) -> Ints:
        """By pool; UNLISTED if it has none of these."""
        best = np.full(len(self.capacity), UNLISTED, dtype=np.int32)
        np.minimum.at(best, self.graph.firm_at[applications], self.tier[self.graph.entry_of[applications]])
        return best

    def outranked(self, wanted: Flags) -> Flags:
        """By application: whether one of the `wanted` stands strictly higher in its pool."""
        lower: Flags = self.tier[self.graph.entry_of] > self.best_tier(wanted)[self.graph.firm_at]
        return lower

    def fitted(self, fewest: Flags, most: Flags, wanted: Flags) -> Longs:
        """By pool, the least change that holds the `fewest`, and if it is wanted has no more seats than the `most`."""
        short, spare = self.count(fewest) - self.capacity, self.capacity - self.count(most)
        change: Longs = np.maximum(short, 0) - np.maximum(spare, 0) * (self.count(wanted) > 0)
        return change

    def matching(self, place: Ints, changes: Changes) -> Matching:
        pool_of = np.where(place < self.nowhere, np.append(self.graph.firm_at, NOBODY)[place], NOBODY)
        return self.reduction.matching(pool_of, self.reduction.changed(changes))

    def require_stable(self, place: Ints, capacity: NDArray[Any]) -> None:
        held = self.held(place)
        graph, pools = self.graph_favouring(~held), frozen(np.arange(len(capacity)))
        if first_unstable_firm(graph, frozen(capacity), frozen(place), pools) != NOBODY:
            raise SelfCheckError("the matching is not stable")
        if (held & ~self.assigned).any() or (place == self.nowhere)[self.pinned].any():
            raise SelfCheckError("the matching moves someone, or drops someone who must be kept")

    def _by_worker(self, applications: NDArray[Any]) -> Ints:
        """The matching that has these, one a worker at most."""
        place = self.nowhere.copy()
        place[self.worker_of[applications]] = applications
        return place
