"""Changes of seats as variables of a CP-SAT model, within the limits."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ortools.sat.python import cp_model

from graphkit.search.seat_limits import Changes, SeatLimits, SharedBudgets


class SeatVariables:
    """Seats added and removed at some firms, within the budgets."""

    def __init__(self, model: cp_model.CpModel, limits: SeatLimits, ranges: Mapping[int, tuple[int, int]]) -> None:
        """`ranges` gives the most seats worth removing and adding at each firm that may change."""
        can_remove, can_add = limits.most_removed(), limits.most_added()
        self.removed: dict[int, cp_model.IntVar] = {}
        self.added: dict[int, cp_model.IntVar] = {}
        for f, (worth_removing, worth_adding) in ranges.items():
            if (most := int(min(worth_removing, can_remove[f]))) > 0:
                self.removed[f] = model.new_int_var(0, most, "")
            if (most := int(min(worth_adding, can_add[f]))) > 0:
                self.added[f] = model.new_int_var(0, most, "")
        self._firms = sorted({*self.removed, *self.added})
        self.cost = cp_model.LinearExpr.sum([int(limits.cost[f]) * self._size(f) for f in self._firms])
        self._keep_within(model, limits.shared)

    def change(self, f: int) -> Any:
        """The signed change at `f`, as an expression."""
        return self.added.get(f, 0) - self.removed.get(f, 0)

    def values(self, solver: cp_model.CpSolver) -> Changes:
        changes = {f: int(solver.value(self.change(f))) for f in self._firms}
        return {f: seats for f, seats in changes.items() if seats}

    def _keep_within(self, model: cp_model.CpModel, shared: SharedBudgets) -> None:
        taken: defaultdict[int, list[Any]] = defaultdict(list)
        for row, f, weight in zip(shared.row.tolist(), shared.firm.tolist(), shared.weight.tolist(), strict=True):
            if f in self.added or f in self.removed:
                taken[row].append(weight * self._size(f))
        for row, terms in taken.items():
            model.add(cp_model.LinearExpr.sum(terms) <= int(shared.amount[row]))

    def _size(self, f: int) -> Any:
        return self.added.get(f, 0) + self.removed.get(f, 0)
