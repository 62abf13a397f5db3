"""The exact model of whom some firms keep, and in which pools."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from graphkit.engine.clock import Clock
from graphkit.engine.cp_sat import minimise
from graphkit.engine.kernels.stabilizing_bounds import Options
from graphkit.model.types import Ints, Status
from graphkit.search.seat_limits import SeatLimits
from graphkit.search.seat_variables import SeatVariables
from graphkit.search.stabilizing.target import Target

_EFFORT_TO_KEEP_MORE = 2.0


class Seated(NamedTuple):
    status: Status
    bound: int
    places: dict[int, int]
    """Of the workers assigned to these firms."""


def seat_exactly(
    target: Target, options: Options, firms: Iterable[int], start: Ints, limits: SeatLimits, clock: Clock
) -> Seated:
    """The cheapest change at these firms alone, with every other firm keeping all that it can.

    That is the kindest that the others can be, so no solution of the whole costs less here.
    """
    pools = [p for f in firms for p in target.reduction.market.seat_table.pools_at(f)]
    exact = _Model(target, options, pools, limits)
    exact.hint(start)
    # One thread, so that the answer repeats.
    outcome = minimise(exact.model, exact.seats.cost, clock, "Choosing whom to keep", num_workers=1)
    if not outcome.found:
        return Seated(outcome.status, outcome.bound or 0, {})
    places = exact.places(outcome.solver)
    if outcome.status == "optimal" and any(outcome.solver.boolean_value(dropped) for dropped in exact.droppable):
        exact.model.add(exact.seats.cost <= outcome.bound)
        exact.hint(places)
        settings = {"num_workers": 1, "max_deterministic_time": _EFFORT_TO_KEEP_MORE}
        kinder = minimise(exact.model, cp_model.LinearExpr.sum(exact.droppable), clock, "Keeping more", **settings)
        places = exact.places(kinder.solver) if kinder.found else places
    return Seated(outcome.status, outcome.bound or 0, places)


class _Model:
    """Its literals are True or False wherever the options have decided."""

    def __init__(self, target: Target, options: Options, pools: list[int], limits: SeatLimits) -> None:
        self._target, self._options, graph = target, options, target.graph
        self.model = cp_model.CpModel()
        self._sits: dict[int, Any] = {}
        self._passes: dict[int, Any] = {}
        self._dropped: dict[int, Any] = {}
        lists = {p: graph.application_of[graph.firm_start[p] : graph.firm_start[p + 1]] for p in pools}
        own = {p: applications[options.possible[applications]] for p, applications in lists.items()}
        for w in np.unique(target.worker_of[np.concatenate(list(own.values()))]).tolist():
            self._add_worker(w)
        self.droppable = [dropped for dropped in self._dropped.values() if dropped is not False]
        ranges = {p: (int(target.capacity[p]), max(0, len(own[p]) - int(target.capacity[p]))) for p in pools}
        self.seats = SeatVariables(self.model, limits, ranges)
        for p in pools:
            load = cp_model.LinearExpr.sum([self._sits[a] for a in own[p].tolist()])
            seats = int(target.capacity[p]) + self.seats.change(p)
            self.model.add(load <= seats)
            self.model.add(load >= seats).only_enforce_if(self._forbid_envy(lists[p]))

    def hint(self, place: Any) -> None:
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        hinted = set()
        for a, passes in self._passes.items():
            if not isinstance(passes, bool) and passes.index not in hinted:
                hinted.add(passes.index)
                self.model.add_hint(passes, int(place[int(self._target.worker_of[a])] > a))

    def places(self, solver: cp_model.CpSolver) -> dict[int, int]:
        seated = {int(self._target.worker_of[a]): a for a, sits in self._sits.items() if solver.boolean_value(sits)}
        return {w: seated.get(w, int(self._target.nowhere[w])) for w in self._dropped}

    def _add_worker(self, w: int) -> None:
        """A worker who reaches a pool either sits there or passes on."""
        reaches: Any = True
        for a in range(self._options.best[w], self._target.nowhere[w]):
            if a == self._options.worst[w]:
                self._sits[a], reaches = reaches, False
            elif self._options.possible[a]:
                passes = self.model.new_bool_var("")
                self._sits[a] = ~passes if reaches is True else self.model.new_bool_var("")
                if reaches is not True:
                    self.model.add(self._sits[a] + passes == reaches)
                reaches = passes
            self._passes[a] = reaches
        self._dropped[w] = reaches

    def _wants(self, a: int) -> Any:
        """Whether the worker of this application ends somewhere worse."""
        return self._passes.get(a, bool(a < self._options.best[self._target.worker_of[a]]))

    def _forbid_envy(self, applications: Ints) -> Any:
        """Nobody sits below a tie that has someone wanting. Returns whether anyone wants the pool."""
        tiers = self._target.tier[self._target.graph.entry_of[applications]]
        wanted: Any = False
        for _, rows in groupby(zip(tiers.tolist(), applications.tolist(), strict=True), lambda row: row[0]):
            tie = [a for _, a in rows]
            for a in tie:
                if a in self._sits and wanted is not False:
                    self.model.add_implication(self._sits[a], ~wanted)
            wanted = self._any_of([wanted, *map(self._wants, tie)])
            if wanted is True:
                break  # the options already seat nobody further down
        return wanted

    def _any_of(self, literals: list[Any]) -> Any:
        """A literal that is true whenever one of these is."""
        undecided = [literal for literal in literals if literal is not False]
        if any(literal is True for literal in undecided):
            return True
        if not undecided:
            return False
        if len(undecided) == 1:
            return undecided[0]
        some = self.model.new_bool_var("")
        for literal in undecided:
            self.model.add_implication(literal, some)
        return some
