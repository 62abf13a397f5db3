"""What is still open between the lowest and the highest capacities allowed.

A seat more never hurts a worker in the worker-optimal matching. So that matching at the lowest
capacities and at the highest brackets every worker, and only the entries in between need deciding.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.kernels.reachability import reachable
from graphkit.model.lists import owners_of
from graphkit.model.types import Ints, frozen
from graphkit.search.clock import Clock
from graphkit.search.goals import Goal
from graphkit.search.seat_rules import Longs, SeatRules

MAX_MODEL_ENTRIES = 250_000
_LARGE_ENTRIES = 5_000
_MODEL_ENTRIES_A_SECOND = 15_000


@dataclass(frozen=True, eq=False)
class Window:
    goal: Goal
    lowest: Longs
    highest: Longs
    worst: Ints
    best: Ints
    entries: Ints
    """In order: the entries that a firm's cutoff may come to pass, whose worker may want it."""
    always_wanted: NDArray[np.bool_]

    @classmethod
    def under(cls, goal: Goal, rules: SeatRules) -> "Window":
        lowest = np.maximum(goal.capacity - rules.most_removed(), 0)
        return cls.of(goal, lowest, np.maximum(goal.capacity + rules.most_added(), 0))

    @classmethod
    def of(cls, goal: Goal, lowest: Longs, highest: Longs) -> "Window":
        graph = goal.graph
        worst, best = (frozen(workers_propose(graph, frozen(capacity))) for capacity in (lowest, highest))
        firm, refused = (
            owners_of(graph.firm_start),
            np.flatnonzero(graph.application_of < best[graph.worker_at]),
        )
        cutoff = graph.firm_start[1:].copy()
        np.minimum.at(cutoff, firm[refused], refused.astype(np.int32))
        wanted = np.flatnonzero(graph.application_of < worst[graph.worker_at])
        entries = frozen(wanted[wanted < cutoff[firm[wanted]]])
        return cls(goal, lowest, highest, worst, best, entries, cutoff < graph.firm_start[1:])

    @property
    def firms(self) -> Ints:
        """The firm of each open entry."""
        return self.goal.graph.firm_at[self.goal.graph.application_of[self.entries]]

    def fillable(self) -> Longs:
        """The most workers that each firm could come to hold."""
        return self.goal.loads(self.worst) + np.bincount(self.firms, minlength=len(self.lowest))

    def useful_capacity(self) -> Longs:
        """The highest capacities, less the seats that could never be filled."""
        unchanged = np.maximum(self.goal.capacity, self.lowest)
        useful: Longs = np.minimum(self.highest, np.maximum(self.fillable(), unchanged))
        return useful

    @property
    def is_large(self) -> bool:
        """Whether the exact model is unlikely to finish, so that time is better spent on a bound."""
        return len(self.entries) > _LARGE_ENTRIES

    def fits_in(self, clock: Clock) -> bool:
        """Whether there is the time and the memory to build the exact model."""
        return len(self.entries) < min(MAX_MODEL_ENTRIES, _MODEL_ENTRIES_A_SECOND * clock.remaining)

    def around_the_loss(self) -> "Window":
        """The window in which only the firms that can affect a charged worker or vacancy may change.

        Independent parts of the market, such as other school grades, drop out.
        """
        graph, loss, firms = self.goal.graph, self.goal.loss, len(self.lowest)
        matched = self.worst < graph.worker_start[1:]
        movable = np.flatnonzero(matched & (self.best < self.worst))
        # One node a firm, then one a worker, joined wherever the worker could be.
        firm_ends = np.concatenate((self.firms, graph.firm_at[self.worst[movable]]))
        worker_ends = firms + np.concatenate((graph.worker_at[self.entries], movable))
        tails, heads = (frozen(np.concatenate(ends)) for ends in ((firm_ends, worker_ends), (worker_ends, firm_ends)))
        linked = reachable(tails, heads, np.concatenate((loss.vacant > 0, (loss.unmatched > 0) & ~matched)))[:firms]
        unchanged = np.maximum(self.goal.capacity, 0)
        return Window.of(self.goal, np.where(linked, self.lowest, unchanged), np.where(linked, self.highest, unchanged))
