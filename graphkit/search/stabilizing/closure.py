"""Which workers of an allocation to keep, as a closure problem.

Each firm has a chain of statements: "its best assigned worker is kept", "its second best is kept", and
so on, and last "all are kept and nobody else wants the firm". Stability makes some statements imply
others, and every set closed under those implications is stable for one least change of seats.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkit.engine.clock import Clock
from graphkit.engine.kernels.graph import Graph
from graphkit.engine.kernels.reachability import reachable
from graphkit.engine.minimum_cut import best_closures
from graphkit.model.lists import owners_of, starts_of
from graphkit.model.types import Flags, Ints, frozen
from graphkit.search.found import Found, best_known, impossible
from graphkit.search.seat_limits import Changes, SeatLimits, changed


class Keeping:
    def __init__(self, graph: Graph, capacity: Ints, target: Ints, pinned: Flags) -> None:
        """`target` is the allocation as a `place` array. The `pinned` workers may not be dropped."""
        self._capacity, self._target, self._unmatched = capacity, target, graph.worker_start[1:]
        own = target[graph.worker_at]
        assigned = graph.application_of == own
        statement = self._number_statements(graph, assigned)
        self._workers, self._statements = graph.worker_at[assigned], statement[assigned]
        """The assigned workers, and the statement that each is kept."""
        self._pinned = self._statements[pinned[self._workers]]
        # A worker who wants a firm in any case forbids it anyone worse.
        self._forbidden = np.zeros(len(self._firm), dtype=bool)
        self._forbidden[statement[graph.application_of < own]] = True
        self._tails, self._heads = self._implications(graph, statement, graph.application_of > own)

    def _number_statements(self, graph: Graph, assigned: Flags) -> Ints:
        """Lay out each firm's chain. Returns, by entry, the statement about the first worker assigned from there."""
        assigned_before = starts_of(assigned)
        self._first: Ints = frozen(assigned_before[graph.firm_start] + np.arange(len(graph.firm_start)))
        """By firm: its first statement. It has one for each worker assigned, and one more."""
        self._firm: Ints = owners_of(self._first)
        self._position: NDArray[Any] = np.arange(len(self._firm)) - self._first[self._firm] + 1
        """By statement: where it stands in its firm's chain, from 1."""
        self._last: Flags = np.zeros(len(self._firm), dtype=bool)
        self._last[self._first[1:] - 1] = True
        return assigned_before[:-1] + owners_of(graph.firm_start)

    def _implications(self, graph: Graph, statement: Ints, wanted_if_dropped: Flags) -> tuple[Ints, Ints]:
        """Arcs from each statement to those that it implies.

        A firm that keeps someone worse than a worker who would want it if dropped needs that worker kept.
        And each statement of a chain needs the one before it.
        """
        is_kept = np.zeros(len(self._target), dtype=np.int32)
        is_kept[self._workers] = self._statements
        further_down = np.flatnonzero(self._position > 1)
        tails = np.concatenate((statement[wanted_if_dropped], further_down))
        heads = np.concatenate((is_kept[graph.worker_at[wanted_if_dropped]], further_down - 1))
        return frozen(tails), frozen(heads)

    def forced(self, limits: SeatLimits) -> tuple[Flags, Flags]:
        """The statements that must hold, and those that cannot, within each firm's own limit."""
        fewest = (self._capacity - limits.most_removed())[self._firm]
        most = (self._capacity + limits.most_added())[self._firm]
        required = self._position <= fewest
        required[self._pinned] = True
        forbidden = self._forbidden | ((self._position > most) & ~self._last)
        return reachable(self._tails, self._heads, required), reachable(self._heads, self._tails, forbidden)

    def search(self, limits: SeatLimits, clock: Clock, any_will_do: bool) -> Found:
        """The cheapest change within the limits. It is a minimum cut, unless that overspends a shared budget."""
        true, false = self.forced(limits)
        if (true & false).any():
            return impossible(f"no change within each {limits.market.words.firm}'s limit makes it stable")
        free = ~(true | false)
        changes = self.changes(true | self._best_to_make_true(free, limits))
        broken, bound = limits.broken_by(changes), limits.cost_of(changes)
        if not broken:
            return Found("optimal", changes, bound)
        if limits.budget is not None and bound > limits.budget:
            return impossible(f"it would cost at least {bound:,}, and the budget is {limits.budget:,}")
        return self._within_group_budgets(limits, clock, true, free, bound)

    def changes(self, true: Flags) -> Changes:
        """The least change under which just these statements are true."""
        kept = np.bincount(self._firm[true & ~self._last], minlength=len(self._capacity))
        change = np.where(true[self._last], np.maximum(kept - self._capacity, 0), kept - self._capacity)
        return {int(f): int(change[f]) for f in np.flatnonzero(change)}

    def place(self, changes: Changes) -> Ints:
        """The allocation with each firm keeping its best."""
        dropped = self._position[self._statements] > changed(self._capacity, changes)[self._firm[self._statements]]
        place = self._target.copy()
        place[self._workers[dropped]] = self._unmatched[self._workers[dropped]]
        return place

    def _best_to_make_true(self, free: Flags, limits: SeatLimits) -> Flags:
        """Of the statements that nothing forces, the closed set that saves most. Only mixed signs need a cut."""
        saved = self._seats_saved()
        if (saved[free] >= 0).all():
            return free
        if (saved[free] <= 0).all():
            return np.zeros_like(free)
        gains = np.where(free, saved * limits.cost[self._firm], 0)
        return free & best_closures(gains, *self._free_arcs(free)).largest

    def _seats_saved(self) -> NDArray[np.int64]:
        """By statement: the seats not removed if it holds, or -1 for the seat it needs added."""
        spare = self._capacity[self._firm] - self._position + 1
        return np.where(self._last, np.maximum(spare, 0), np.where(spare > 0, 1, -1)).astype(np.int64)

    def _free_arcs(self, free: Flags) -> tuple[Ints, Ints]:
        open_arcs = free[self._tails] & free[self._heads]
        return self._tails[open_arcs], self._heads[open_arcs]

    def _within_group_budgets(self, limits: SeatLimits, clock: Clock, true: Flags, free: Flags, bound: int) -> Found:
        """The same problem as an exact model, with a variable for each free statement."""
        from ortools.sat.python import cp_model

        from graphkit.engine.cp_sat import minimise
        from graphkit.search.seat_variables import SeatVariables

        model, saved = cp_model.CpModel(), self._seats_saved()
        limits.require_exact_sums(limits.most_removed() + np.diff(self._first))
        holds = {int(s): model.new_bool_var("") for s in np.flatnonzero(free)}
        for tail, head in zip(*(ends.tolist() for ends in self._free_arcs(free)), strict=True):
            model.add_implication(holds[tail], holds[head])
        change: dict[int, Any] = dict(self.changes(true))
        for s, variable in holds.items():
            change[int(self._firm[s])] = change.get(int(self._firm[s]), 0) + abs(int(saved[s])) * variable
        seats = SeatVariables(model, limits, {f: (int(self._capacity[f]), len(self._target)) for f in change})
        for f, expression in change.items():
            model.add(seats.change(f) == expression)
        outcome = minimise(model, seats.cost, clock, "Fitting the group budgets", num_workers=1)  # so it repeats
        if outcome.status == "infeasible":
            return impossible("no change within the group budgets makes it stable")
        changes = seats.values(outcome.solver) if outcome.found else None
        return best_known(limits, changes, max(bound, outcome.bound or 0))
