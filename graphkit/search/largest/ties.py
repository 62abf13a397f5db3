"""The acceptable pairs of a market with ties, and what can be learnt of them without a search."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.strict import StrictMarket
from graphkit.model.lists import owners_of, sort_with_order, starts_of
from graphkit.model.types import UNLISTED, Ints, frozen

Chosen: TypeAlias = NDArray[np.bool_]
"""By pair."""


@dataclass(frozen=True, eq=False)
class TiedPairs:
    """The pairs, worker by worker and down each list. Ranks are as submitted, so equal ones are a tie."""

    worker: Ints
    firm: Ints
    worker_rank: Ints
    firm_rank: Ints
    capacity: Ints
    workers: int

    @classmethod
    def of(cls, strict: StrictMarket) -> "TiedPairs":
        graph, market = strict.graph, strict.market
        ranks = strict.worker_rank, strict.firm_rank[graph.entry_of]
        return cls(owners_of(graph.worker_start), graph.firm_at, *ranks, market.capacity, len(market.workers))

    def __len__(self) -> int:
        return len(self.worker)

    def where(self, kept: NDArray[Any]) -> "TiedPairs":
        """These pairs, among just their own workers and firms."""
        workers, worker = np.unique(self.worker[kept], return_inverse=True)
        firms, firm = np.unique(self.firm[kept], return_inverse=True)
        ranks = self.worker_rank[kept], self.firm_rank[kept]
        return TiedPairs(frozen(worker), frozen(firm), *ranks, self.capacity[firms], len(workers))

    @cached_property
    def by_firm(self) -> Ints:
        """The pairs in the order of the firms' lists."""
        return _order(self.firm, self.firm_rank)

    def best_for_workers(self, among: NDArray[Any]) -> Ints:
        """By pair: its worker's best rank among these pairs, or UNLISTED."""
        return least(self.worker[among], self.worker_rank[among], self.workers)[self.worker]


def approximation(pairs: TiedPairs, rng: np.random.Generator) -> Chosen:
    """A stable matching at least two thirds as large as the largest.

    Each pair stands three times: early for the worker and last for the firm, in its place for both, and the
    reverse of the first. Deferred acceptance on those strict lists does the rest (Yokoi, 2021).
    """
    size = len(pairs)
    pair, copy = np.tile(rng.permutation(size), 3), np.repeat(np.arange(3), size)
    by_worker = _order_of_copies(pairs.worker[pair], pairs.worker_rank[pair], copy)
    by_firm = _order_of_copies(pairs.firm[pair], pairs.firm_rank[pair], 2 - copy)
    application, entry = np.empty_like(by_worker), np.empty_like(by_firm)
    application[by_worker] = entry[by_firm] = np.arange(3 * size)
    graph = Graph(
        worker_start=frozen(starts_of(3 * np.bincount(pairs.worker, minlength=pairs.workers))),
        firm_at=frozen(pairs.firm[pair[by_worker]]),
        entry_of=frozen(entry[by_worker]),
        firm_start=frozen(starts_of(3 * np.bincount(pairs.firm, minlength=len(pairs.capacity)))),
        worker_at=frozen(pairs.worker[pair[by_firm]]),
        application_of=frozen(application[by_firm]),
    )
    place = workers_propose(graph, frozen(pairs.capacity))
    held = place[place < graph.worker_start[1:]]
    chosen = np.zeros(size, dtype=bool)
    chosen[pair[by_worker[held]]] = True
    return chosen


def _order_of_copies(owner: Ints, rank: Ints, copy: NDArray[Any]) -> Ints:
    """One side's lists. In each tie the copies 0 come before the copies 1, and the copies 2 follow the whole list."""
    past_the_list = 2 * (int(rank.max(initial=0)) + 1)
    return _order(owner, 2 * rank + np.array([0, 1, past_the_list])[copy])


def possible_pairs(pairs: TiedPairs, clock: Clock) -> Ints:
    """Leave out pairs that no stable matching holds. Those that remain have the same stable matchings."""
    live = pairs.by_firm[pairs.capacity[pairs.firm[pairs.by_firm]] > 0]
    before = len(pairs) + 1
    while len(live) < before and not clock.expired:
        before = len(live)
        live = _cut_workers_lists(pairs, _cut_firms_lists(pairs, live))
        clock.report("Ruling out pairs")
    return frozen(np.sort(live))


def _cut_firms_lists(pairs: TiedPairs, live: Ints) -> Ints:
    """A firm is full of workers no worse than those who would fill it by ranking it alone first.

    `live` holds pairs in the order of the firms' lists, here and below.
    """
    firms = len(pairs.capacity)
    worker, firm = pairs.worker[live], pairs.firm[live]
    worker_rank, firm_rank = pairs.worker_rank[live], pairs.firm_rank[live]
    is_first = worker_rank == least(worker, worker_rank, pairs.workers)[worker]
    is_alone_first = is_first & (np.bincount(worker[is_first], minlength=pairs.workers) == 1)[worker]
    counted, list_start = starts_of(is_alone_first), starts_of(np.bincount(firm, minlength=firms))
    is_full_here = counted[1:] - counted[list_start[firm]] >= pairs.capacity[firm]
    worst_needed = least(firm[is_full_here], firm_rank[is_full_here], firms)
    kept: Ints = live[firm_rank <= worst_needed[firm]]
    return kept


def _cut_workers_lists(pairs: TiedPairs, live: Ints) -> Ints:
    """A worker gets no worse than a firm that has room for it and for everyone who ties with or outranks it."""
    firms = len(pairs.capacity)
    worker, firm = pairs.worker[live], pairs.firm[live]
    worker_rank, firm_rank = pairs.worker_rank[live], pairs.firm_rank[live]
    ahead = np.arange(len(live)) - starts_of(np.bincount(firm, minlength=firms))[firm]
    is_first_left_out = ahead == pairs.capacity[firm]
    is_sure = firm_rank < least(firm[is_first_left_out], firm_rank[is_first_left_out], firms)[firm]
    worst_needed = least(worker[is_sure], worker_rank[is_sure], pairs.workers)
    kept: Ints = live[worker_rank <= worst_needed[worker]]
    return kept


def least(owner: Ints, values: Ints, owners: int) -> Ints:
    """Each owner's least value; UNLISTED for one that has none."""
    lowest = np.full(owners, UNLISTED, dtype=np.int32)
    np.minimum.at(lowest, owner, values)
    return lowest


def _order(owner: Ints, key: NDArray[Any]) -> Ints:
    return frozen(sort_with_order(owner * np.int64(int(key.max(initial=0)) + 1) + key)[1])
