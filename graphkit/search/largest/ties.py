"""The acceptable pairs of a market with ties, and what can be learnt of them without a search."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.strict import StrictMarket
from graphkit.model.lists import owners_of, sort_with_order, starts_of
from graphkit.model.types import UNLISTED, Ints, frozen
from graphkit.search.clock import Clock

Chosen: TypeAlias = NDArray[np.bool_]
"""By pair."""


@dataclass(frozen=True, eq=False)
class TiedPairs:
    """By worker and then by its list. Ranks are as submitted, so equal ones are a tie."""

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
        (workers, worker), (firms, firm) = (np.unique(a[kept], return_inverse=True) for a in (self.worker, self.firm))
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
    size, firms = len(pairs), len(pairs.capacity)
    shuffled = rng.permutation(size)
    pair, copy = np.tile(shuffled, 3), np.repeat(np.arange(3), size)

    def order(owner: Ints, rank: Ints, turn: NDArray[Any]) -> Ints:
        last = 2 * (int(rank.max(initial=0)) + 1)
        return _order(owner[pair], 2 * rank[pair] + np.array([0, 1, last])[turn])

    by_worker, by_firm = order(pairs.worker, pairs.worker_rank, copy), order(pairs.firm, pairs.firm_rank, 2 - copy)
    application, entry = np.empty_like(by_worker), np.empty_like(by_firm)
    application[by_worker] = entry[by_firm] = np.arange(3 * size)
    worker_start = starts_of(3 * np.bincount(pairs.worker, minlength=pairs.workers))
    firm_start = starts_of(3 * np.bincount(pairs.firm, minlength=firms))
    workers_side = worker_start, pairs.firm[pair[by_worker]], entry[by_worker]
    firms_side = firm_start, pairs.worker[pair[by_firm]], application[by_firm]
    place = workers_propose(Graph(*map(frozen, (*workers_side, *firms_side))), frozen(pairs.capacity))
    chosen = np.zeros(size, dtype=bool)
    chosen[pair[by_worker[place[place < worker_start[1:]]]]] = True
    return chosen


def possible_pairs(pairs: TiedPairs, clock: Clock) -> Ints:
    """Leave out pairs that no stable matching holds. Those that remain have the same stable matchings.

    A firm is full of workers no worse than those who fill it by ranking it alone first. A worker gets no
    worse than a firm that has room for it and for everyone who ties with or outranks it.
    """
    live = pairs.by_firm[pairs.capacity[pairs.firm[pairs.by_firm]] > 0]
    firms, before = len(pairs.capacity), len(pairs) + 1
    while len(live) < before and not clock.expired:
        before = len(live)
        worker, firm, rank = pairs.worker[live], pairs.firm[live], pairs.worker_rank[live]
        first = rank == least(worker, rank, pairs.workers)[worker]
        alone = first & (np.bincount(worker[first], minlength=pairs.workers) == 1)[worker]
        counted = starts_of(alone)
        fills = counted[1:] - counted[starts_of(np.bincount(firm, minlength=firms))[firm]] >= pairs.capacity[firm]
        live = live[pairs.firm_rank[live] <= least(firm[fills], pairs.firm_rank[live[fills]], firms)[firm]]

        worker, firm, rank = pairs.worker[live], pairs.firm[live], pairs.worker_rank[live]
        ahead = np.arange(len(live)) - starts_of(np.bincount(firm, minlength=firms))[firm]
        left_out = ahead == pairs.capacity[firm]
        sure = pairs.firm_rank[live] < least(firm[left_out], pairs.firm_rank[live[left_out]], firms)[firm]
        live = live[rank <= least(worker[sure], rank[sure], pairs.workers)[worker]]
        clock.report("Ruling out pairs")
    return frozen(np.sort(live))


def least(owner: Ints, values: Ints, owners: int) -> Ints:
    """By owner; UNLISTED for one that has no value."""
    lowest = np.full(owners, UNLISTED, dtype=np.int32)
    np.minimum.at(lowest, owner, values)
    return lowest


def _order(owner: Ints, key: NDArray[Any]) -> Ints:
    return frozen(sort_with_order(owner * np.int64(int(key.max(initial=0)) + 1) + key)[1])
