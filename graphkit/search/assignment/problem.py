"""What an assignment may do, and what makes one better than another.

A *place* is a worker with a firm that they may be given, or with NOBODY. An assignment takes one place of each worker.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.lottery import Tickets, pair_tickets
from graphkit.model.lists import distinct, take_or
from graphkit.model.market import Market
from graphkit.model.matching import Matching, MatchingByOwnRanks
from graphkit.model.mechanisms import AssignmentMechanism
from graphkit.model.moves import places_at
from graphkit.model.types import NOBODY, Flags, Ints, frozen

Costs: TypeAlias = NDArray[Any]


class Breaches(NamedTuple):
    """The limits that a flow does not know of, and that an assignment breaks."""

    short_firms: NDArray[Any]
    """They hold somebody, but fewer than their minimum."""
    split_couples: NDArray[Any]
    """Their members' places are no entry of their list."""
    together: Ints
    """Two workers a row, who are to be apart and are at one firm."""

    def __bool__(self) -> bool:
        return any(len(breach) for breach in self)


@dataclass(frozen=True, eq=False)
class Problem:
    market: Market
    mechanism: AssignmentMechanism
    seed: int
    worker: Ints
    """By place."""
    firm: Ints
    """By place."""
    rank: Ints
    """By place: which choice it is. It is 0 for no firm, and for a fixed firm that the worker did not list."""
    entries: Ints
    """What the couples may take, being unplaced included. A row has a place for each member."""
    couple: Ints
    """By row of `entries`."""
    near: Matching | None = None
    """Of equally good assignments, those that move the fewest from this one are better."""

    @cached_property
    def tickets(self) -> Tickets:
        """By place."""
        return pair_tickets(self.market, self.seed, self.worker, self.firm)

    def stages(self) -> Iterator[Costs]:
        """What each place costs, never below 0. Each stage counts only among the assignments best at all before it."""
        yield self.firm == NOBODY
        if self.mechanism == "best-overall":
            yield self.rank
        elif self.mechanism == "most-firsts":
            # The number placed is settled, so the most at a rank is the fewest below it.
            yield from (self.rank > rank for rank in self._ranks[:-1])
        else:
            yield from (self.rank == rank for rank in reversed(self._ranks[1:]))
        if self.near is not None:
            yield self.firm != self.near.firm_of[self.worker]

    @cached_property
    def _ranks(self) -> list[int]:
        ranks: list[int] = np.flatnonzero(np.bincount(self.rank[self.rank > 0])).tolist()
        return ranks

    def score(self, taken: Flags) -> list[int]:
        """The cost at each stage. Of two such lists the lesser is the better."""
        return [total(costs, taken) for costs in self.stages()]

    def matching(self, taken: Flags) -> Matching:
        firm_of = np.full(len(self.market.workers), NOBODY, dtype=np.int32)
        firm_of[self.worker[taken]] = self.firm[taken]
        return MatchingByOwnRanks(self.market, firm_of)

    def breaches(self, taken: Flags) -> Breaches:
        matching, apart = self.matching(taken), self.market.kind.placing.apart
        is_short = (matching.loads > 0) & (matching.loads < self.market.minimums)
        whole = self.couple[taken[self.entries].all(axis=1)]
        first, second = matching.firm_of[apart].T
        return Breaches(
            np.flatnonzero(is_short),
            distinct(self.couple[~np.isin(self.couple, whole)]),
            apart[(first == second) & (first != NOBODY)],
        )


def total(costs: Costs, taken: Flags) -> int:
    return int(costs[taken].sum(dtype=np.int64))


def acceptable(market: Market) -> Flags:
    """By application. If no firm lists anyone, each takes whoever applies."""
    if not len(market.firm_lists.partner):
        return np.ones(market.entries, dtype=bool)
    is_listed: Flags = market.mirror != NOBODY
    return is_listed


def problem_of(market: Market, mechanism: AssignmentMechanism, seed: int, fixed: Ints) -> Problem:
    """`fixed` has a worker and their firm in each row. A worker whom the rules allow nothing is left with no place."""
    lists, is_free = market.worker_lists, np.ones(len(market.workers), dtype=bool)
    is_free[fixed[:, 0]] = False
    applied = np.flatnonzero(acceptable(market) & is_free[lists.owners()])
    free = np.flatnonzero(is_free)
    worker = np.concatenate((lists.owners()[applied], fixed[:, 0], free))
    firm = np.concatenate((lists.partner[applied], fixed[:, 1], np.full(len(free), NOBODY)))
    rank = np.concatenate((lists.rank[applied], places_at(market, *fixed.T).rank, np.zeros(len(free))))

    wanted_by = np.bincount(firm[firm != NOBODY], minlength=len(market.firms))
    can_open = np.minimum(market.capacity, wanted_by) >= np.maximum(market.minimums, 1)
    kept = take_or(can_open, firm, True)
    worker, firm, rank = frozen(worker[kept]), frozen(firm[kept]), frozen(rank[kept])
    singles = Problem(market, mechanism, seed, worker, firm, rank, frozen([]).reshape(0, 2), frozen([]))
    return _with_couples(singles) if market.couples else singles


def _with_couples(problem: Problem) -> Problem:
    """Give the couples their entries, and take from their members each place that is in none."""
    market, couples = problem.market, problem.market.couples
    of_members = couples.of_workers(len(market.workers))[problem.worker] != NOBODY
    place_of = {(int(problem.worker[p]), int(problem.firm[p])): p for p in np.flatnonzero(of_members).tolist()}
    fixed = dict(market.kind.placing.fixed.tolist())
    rows = []
    for c, (first, second) in enumerate(couples.members.tolist()):
        listed = [*couples.firms[couples.start[c] : couples.start[c + 1]].tolist(), [NOBODY, NOBODY]]
        if first in fixed and second in fixed:
            listed = [[fixed[first], fixed[second]]]
        for f, g in listed:
            if (first, f) in place_of and (second, g) in place_of:
                rows.append((c, place_of[first, f], place_of[second, g]))
    table = frozen(rows).reshape(-1, 3)
    kept = ~of_members
    kept[table[:, 1:]] = True
    renumbered = np.cumsum(kept) - 1
    return replace(
        problem,
        worker=problem.worker[kept],
        firm=problem.firm[kept],
        rank=problem.rank[kept],
        entries=frozen(renumbered[table[:, 1:]]),
        couple=table[:, 0],
    )
