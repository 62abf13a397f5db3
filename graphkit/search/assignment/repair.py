"""From a flow that breaks minimums, splits couples or leaves rivals together, to an assignment that does not.

Nothing here is proved. It gives the exact model a start, and a large market a good answer.
"""

from itertools import chain

import numpy as np

from graphkit.engine.clock import Clock
from graphkit.engine.lottery import pair_tickets
from graphkit.model.types import NOBODY, Flags, Ints, frozen
from graphkit.search.assignment.flow import best_flow
from graphkit.search.assignment.problem import Breaches, Problem


def repaired(problem: Problem, taken: Flags, clock: Clock) -> Flags | None:
    """The better of two tries: one keeps open every firm that it can, and one closes those far below their minimum.

    It is None if neither placed all the fixed workers.
    """
    shares = (0.0, 0.5) if problem.market.minimums.any() else (0.0,)
    found = (_Repair(problem, share).run(taken, clock) for share in shares)
    return min((each for each in found if each is not None), key=problem.score, default=None)


class _Repair:
    """Each round settles some breaches for good, and runs the flow again."""

    def __init__(self, problem: Problem, share_to_stay_open: float) -> None:
        self.problem, self.share_to_stay_open = problem, share_to_stay_open
        self.allowed = np.ones(len(problem.worker), dtype=bool)
        # The flow serves these first: the places chosen for couples, and the minimums of the firms kept open.
        self.promised = np.zeros(len(problem.worker), dtype=bool)
        self.kept_open = np.zeros(len(problem.market.firms), dtype=bool)
        self.is_fixed = np.ones(len(problem.market.workers), dtype=bool)
        self.is_fixed[problem.worker[problem.firm == NOBODY]] = False

    def run(self, taken: Flags, clock: Clock) -> Flags | None:
        problem = self.problem
        while (breaches := problem.breaches(taken)) and not clock.expired:
            before = self._decisions()
            self._open_or_close(breaches, taken)
            self._choose_entries(breaches, taken)
            self.allowed &= ~(taken & np.isin(problem.worker, self._one_of_each(breaches.together, taken)))
            promises = -np.concatenate((self.promised, self.kept_open), dtype=np.int64)
            flow = best_flow(problem, self.allowed, chain([promises], problem.stages()), clock)
            if flow is None or self._decisions() == before:
                break
            taken = flow.taken
        return self._without_breaches(taken)

    def _decisions(self) -> tuple[int, ...]:
        return tuple(int(np.count_nonzero(flags)) for flags in (self.allowed, self.promised, self.kept_open))

    def _open_or_close(self, breaches: Breaches, taken: Flags) -> None:
        """Only the emptier half of the hopeless firms close at once, since their workers may save the rest."""
        problem, short = self.problem, frozen(breaches.short_firms)
        share = problem.matching(taken).loads[short] / problem.market.minimums[short]
        must_open = np.isin(short, problem.firm[self.is_fixed[problem.worker]])
        is_hopeless = (self.kept_open[short] | (share < self.share_to_stay_open)) & ~must_open
        self.kept_open[short[~is_hopeless]] = True
        tickets = pair_tickets(problem.market, problem.seed, np.full_like(short, NOBODY), short)
        emptiest_first = short[is_hopeless][np.lexsort((tickets[is_hopeless], share[is_hopeless]))]
        self.allowed &= ~np.isin(problem.firm, emptiest_first[: (len(emptiest_first) + 1) // 2])

    def _choose_entries(self, breaches: Breaches, taken: Flags) -> None:
        """Promise each split couple one entry. If it is split again, that entry's firms are too full for it."""
        problem = self.problem
        for couple in breaches.split_couples.tolist():
            entries = problem.entries[problem.couple == couple]
            broken = entries[self.promised[entries] & ~taken[entries]]
            self.allowed[broken[problem.firm[broken] != NOBODY]] = False
            self.promised[entries] = False
            usable = entries[self.allowed[entries].all(axis=1)]
            unplaced = (problem.firm[usable] == NOBODY).sum(axis=1)
            if len(usable):
                moves, ranks = (~taken[usable]).sum(axis=1), problem.rank[usable].sum(axis=1)
                best = np.lexsort((problem.tickets[usable].sum(axis=1), ranks, moves, unplaced))[0]
                self.promised[usable[best]] = True

    def _one_of_each(self, pairs: Ints, taken: Flags) -> Ints:
        """Of two workers at one firm, the one who has to leave: the one with the higher ticket, unless fixed."""
        ticket = np.zeros(len(self.is_fixed), dtype=np.uint64)
        ticket[self.problem.worker[taken]] = self.problem.tickets[taken]
        ticket[self.is_fixed] = 0
        return frozen(np.where(ticket[pairs[:, 0]] > ticket[pairs[:, 1]], pairs[:, 0], pairs[:, 1]))

    def _without_breaches(self, taken: Flags) -> Flags | None:
        """The last resort, which takes no time: whoever is in a breach goes without."""
        problem = self.problem
        while breaches := problem.breaches(taken):
            leaves = np.isin(problem.matching(taken).firm_of, breaches.short_firms)
            leaves[problem.market.couples.members[breaches.split_couples]] = True
            leaves[self._one_of_each(breaches.together, taken)] = True
            if (leaves & self.is_fixed).any():
                return None
            taken = np.where(leaves[problem.worker], problem.firm == NOBODY, taken)
        return taken
