"""The exact model: one Boolean for each open entry, true if its firm's cutoff passes it.

Every worker takes the best firm whose cutoff passes it, so there is no justified envy by construction;
and a firm whose cutoff stops short must be full.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from graphkit.engine.clock import Clock
from graphkit.engine.cp_sat import minimise
from graphkit.search.seat_limits import Changes, SeatLimits
from graphkit.search.seat_variables import SeatVariables
from graphkit.search.window import Window

# Clause learning alone proves fastest, and on one thread it repeats.
_CLAUSE_LEARNING = {"num_workers": 1, "linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0}
_WORK_A_SECOND = 0.5

_sum = cp_model.LinearExpr.sum


def seek_exactly(
    window: Window,
    limits: SeatLimits,
    below: int,
    effort: float,
    clock: Clock,
    *,
    to_zero: bool,
    any_will_do: bool = False,
) -> tuple[Changes | None, int]:
    """The best changes found whose cost (`to_zero`) or loss is under `below`, and a bound of at most `below` on it."""
    try:
        exact = CutoffModel(window, limits, clock, to_zero=to_zero)
    except TimeoutError:
        return None, 0
    objective = exact.cost if to_zero else exact.loss
    exact.model.add(objective < below)
    work = {"max_deterministic_time": effort * _WORK_A_SECOND, "stop_after_first_solution": any_will_do}
    outcome = minimise(exact.model, objective, clock, "", **_CLAUSE_LEARNING, **work)
    bound = below if outcome.status == "infeasible" else min(below, outcome.bound or 0)
    return exact.seats.values(outcome.solver) if outcome.found else None, bound


class CutoffModel:
    """With `to_zero` the goal's loss must vanish; otherwise `loss` is there to be minimised."""

    def __init__(self, window: Window, limits: SeatLimits, clock: Clock, *, to_zero: bool) -> None:
        """Raises `TimeoutError` if the time runs out while it is being built."""
        self.model = cp_model.CpModel()
        self._window, self._limits, self._to_zero = window, limits, to_zero
        self._passes = {e: self.model.new_bool_var("") for e in window.entries.tolist()}
        self._empty: dict[int, Any] = {}
        # Seats that stay empty in any case are left out of every sum: there can be a billion of them.
        spare = np.maximum(window.lowest - window.fillable(), 0)
        self._never_filled = np.where(window.goal.loss.vacant == 0, spare, 0)
        self._net_arrivals: defaultdict[int, list[Any]] = defaultdict(list)
        self._newly_matched: list[Any] = []
        self._loss_terms: list[Any] = []
        self._place_workers(clock)
        self.loss = window.goal.workers_loss(window.worst) + _sum(self._loss_terms)
        self.seats, net_seats = self._fill_firms()
        self.cost = self._cost_by_outcome(net_seats)
        if limits.budget is not None:
            self.model.add(self.cost <= limits.budget)

    def _place_workers(self, clock: Clock) -> None:
        graph = self._window.goal.graph
        open_applications: defaultdict[int, list[int]] = defaultdict(list)
        for a in np.sort(graph.application_of[self._window.entries]).tolist():
            open_applications[int(graph.worker_at[graph.entry_of[a]])].append(a)
        for w, applications in open_applications.items():
            if clock.expired:
                raise TimeoutError
            self._place_worker(w, applications)

    def _place_worker(self, w: int, applications: list[int]) -> None:
        """The worker is at the best of these whose cutoff passes it, and otherwise at its fallback."""
        graph, loss = self._window.goal.graph, self._window.goal.loss
        fallback = int(self._window.worst[w])
        has_fallback = fallback < graph.worker_start[w + 1]
        charge = int(loss.at[fallback] if has_fallback else loss.unmatched[w])
        better: Any = None  # whether the worker is at one of the applications so far
        for a in applications:
            passes = self._passes[int(graph.entry_of[a])]
            if better is None:
                reaches = placed = passes
            else:
                reaches = self._either(better, passes)
                placed = reaches - better
            self._net_arrivals[int(graph.firm_at[a])].append(placed)
            if loss.at[a] != charge:
                self._loss_terms.append((int(loss.at[a]) - charge) * placed)
            better = reaches
        if has_fallback:
            self._net_arrivals[int(graph.firm_at[fallback])].append(-better)
            return
        self._newly_matched.append(better)
        if self._to_zero and charge:
            self.model.add_bool_or(better)

    def _either(self, better: Any, passes: Any) -> Any:
        """A variable for "the worker is here or somewhere better"."""
        reaches = self.model.new_bool_var("")
        self.model.add_implication(better, reaches)
        self.model.add_implication(passes, reaches)
        self.model.add_bool_or(~reaches, better, passes)
        return reaches

    def _pass_in_order(self) -> dict[int, Any]:
        """A cutoff that passes an entry passes the one before. Returns the variable at the end of each line."""
        last: dict[int, Any] = {}
        for passes, f in zip(self._passes.values(), self._window.firms.tolist(), strict=True):
            if f in last:
                self.model.add_implication(passes, last[f])
            last[f] = passes
        return last

    def _fill_firms(self) -> tuple[SeatVariables, Any]:
        """The seat variables, and their signed total told as newly matched workers and newly empty seats."""
        window, goal, model = self._window, self._window.goal, self.model
        passes_whole_line = self._pass_in_order()
        highest, never_filled = window.useful_capacity(), self._never_filled
        vacant_before = goal.capacity - goal.loads(window.worst) - never_filled
        firms = sorted({*self._net_arrivals, *np.flatnonzero(window.lowest != goal.capacity).tolist()})
        ranges = {f: (int(goal.capacity[f] - window.lowest[f]), int(highest[f] - goal.capacity[f])) for f in firms}
        seats = SeatVariables(model, self._limits, ranges)
        for f in firms:
            if not (window.always_wanted[f] or goal.loss.vacant[f]):
                self._empty[f] = model.new_int_var(0, int(highest[f] - never_filled[f]), "")
                if f in passes_whole_line:
                    model.add(self._empty[f] + int(never_filled[f]) == 0).only_enforce_if(~passes_whole_line[f])
            model.add(_sum(self._net_arrivals[f]) + self._empty.get(f, 0) == int(vacant_before[f]) + seats.change(f))
        return seats, _sum([*self._newly_matched, *self._empty.values()]) - int(vacant_before[firms].sum())

    def _cost_by_outcome(self, net_seats: Any) -> Any:
        """The cost, with the cheapest seat's price charged to outcomes rather than to firms.

        Which firm pays for a chain keeps shifting as cutoffs are decided, but the count of workers
        placed only grows. Stated so, every decision tightens the bound, and proofs come many times faster.
        """
        if self._limits.action == "both":
            return self.seats.cost
        total = net_seats if self._limits.action == "add" else -net_seats
        changed = self.seats.added | self.seats.removed
        cheapest = min((int(self._limits.cost[f]) for f in changed), default=0)
        return cheapest * total + _sum([(int(self._limits.cost[f]) - cheapest) * changed[f] for f in changed])
