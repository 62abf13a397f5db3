"""What is still open between the lowest and the highest capacities allowed.

A seat more never hurts a worker in the worker-optimal matching. So that matching at the lowest
capacities and at the highest brackets every worker, and only the entries in between need deciding.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.kernels.deferred_acceptance import workers_propose
from graphkit.engine.kernels.seat_search import first_refused
from graphkit.engine.repair import Repair
from graphkit.model.lists import owners_of
from graphkit.model.types import Ints, frozen
from graphkit.search.goals import Goal
from graphkit.search.seat_limits import Longs, SeatLimits

_MOST_MODEL_ENTRIES = 250_000
_MODEL_ENTRIES_A_SECOND = 5_000


@dataclass(frozen=True, eq=False)
class Window:
    goal: Goal
    lowest: Longs
    highest: Longs
    worst: Ints
    """The worker-optimal matching at the lowest capacities."""
    best: Ints
    """The same at the highest."""
    entries: Ints
    """In order: the entries that a firm's cutoff may come to pass, whose worker may want it."""
    always_wanted: NDArray[np.bool_]
    """The firms that refuse somebody at any capacities allowed, and so must stay full."""

    @classmethod
    def under(cls, goal: Goal, limits: SeatLimits) -> "Window":
        lowest = np.maximum(goal.capacity - limits.most_removed(), 0)
        return cls.of(goal, lowest, np.maximum(goal.capacity + limits.most_added(), 0))

    @classmethod
    def of(cls, goal: Goal, lowest: Longs, highest: Longs) -> "Window":
        graph = goal.graph
        worst, best = (frozen(workers_propose(graph, frozen(capacity))) for capacity in (lowest, highest))
        firm = owners_of(graph.firm_start)
        # No cutoff ever passes an entry that is refused even at the highest capacities.
        refused = np.flatnonzero(graph.application_of < best[graph.worker_at])
        cutoff = graph.firm_start[1:].copy()
        np.minimum.at(cutoff, firm[refused], refused.astype(np.int32))
        wanted = np.flatnonzero(graph.application_of < worst[graph.worker_at])
        entries = frozen(wanted[wanted < cutoff[firm[wanted]]])
        return cls(goal, lowest, highest, worst, best, entries, goal.always_wanted | (cutoff < graph.firm_start[1:]))

    def within_budget(self, limits: SeatLimits) -> "Window":
        """The window without what the total budget puts out of reach, if seats are only added.

        No use of some number of seats takes a firm's cutoff further than adding them all at that firm does.
        """
        cheapest = limits.cheapest_of(self.highest > self.lowest)
        if limits.action != "add" or limits.budget is None or not cheapest:
            return self
        seats, line = limits.budget // cheapest, np.bincount(self.firms, minlength=len(self.lowest))
        firms, graph = np.flatnonzero(line > seats), self.goal.graph
        if not len(firms):
            return self
        end, state = graph.firm_start[1:].copy(), Repair(graph, self.lowest, self.worst).state
        end[firms] = first_refused(graph, state, frozen(firms), seats)
        entries = frozen(self.entries[self.entries < end[self.firms]])
        return replace(self, entries=entries, always_wanted=self.always_wanted | (end < graph.firm_start[1:]))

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

    def out_of_reach(self, limits: SeatLimits) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """What even the extremes leave: firms that owe a seat, and charged workers and firms left wanting."""
        goal, waiting = self.goal, self.worst == self.goal.graph.worker_start[1:]
        waiting[goal.graph.worker_at[self.entries]] = False
        return (
            np.flatnonzero(goal.capacity + limits.most_added() < 0),
            np.flatnonzero((goal.loss.unmatched > 0) & waiting),
            np.flatnonzero((goal.loss.vacant > 0) & (goal.loads(self.worst) < self.lowest)),
        )

    def is_hopeless(self, limits: SeatLimits) -> bool:
        """Whether the loss cannot come to zero."""
        return any(map(len, self.out_of_reach(limits)))

    @property
    def solver_effort(self) -> float:
        """The least that is worth giving the exact solver; infinite if its model would take too much memory."""
        return 0.1 + len(self.entries) / _MODEL_ENTRIES_A_SECOND if len(self.entries) < _MOST_MODEL_ENTRIES else np.inf
